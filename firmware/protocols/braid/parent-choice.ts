// Children share the cost of their parent, and of the relays above it that serve nobody else. Each node takes
// the cheapest offer, so branches gather on few relays and the tree stays near the smallest.
import type { Fields } from "../../wire/body.ts";
import type { Packet } from "../../wire/frame.ts";
import type { Braid, Group, Offer } from "./group.ts";
import { MOVED, NO_ROUTE, type BEACON_FIELDS } from "./messages.ts";

const RELAY_COST = 16;
const SHUNNED_COST = 64;
/** Below this charge a relay grows dearer, by one for each percent. */
const EBBING_PERCENT = 40;
const MOVED_DB = 6;
const MAX_DEPTH = 30;
/** Unanswered beacons after which the parent is given up, if there is another. */
export const PATIENCE = 2;

export type Beacon = Fields<typeof BEACON_FIELDS>;

/** What a child pays if it is this node's only one. */
export function advertisedCost(braid: Braid, group: Group): number {
  const context = braid.context;
  const ebb = Math.max(0, EBBING_PERCENT - (context.hal.battery() ?? 100));
  const above = group.parent && !context.isMember(group.id) ? group.parent.cost : 0;
  return Math.min(RELAY_COST + ebb + above, 255);
}

function linkCost(braid: Braid, id: number, rssiDbm: number | undefined): number {
  const context = braid.context;
  const neighbour = context.neighbours.get(id);
  const marginDb = rssiDbm! - context.hal.radio.sensitivityDbm!;
  if (!braid.parameters.weighLinks || !neighbour) return 0;
  if (isNaN(marginDb)) return (1 - neighbour.quality) * 2 * RELAY_COST;
  return Math.max(0, braid.parameters.safeMarginDb - marginDb) * braid.parameters.weakCost;
}

function score(braid: Braid, offer: Offer): number {
  return offer.cost + offer.depth * braid.parameters.depthCost;
}

/** Takes in a neighbour's beacon of the present core. */
export function noteOffer(
  braid: Braid,
  group: Group,
  packet: Packet,
  beacon: Beacon,
  children: number[],
  rssiDbm: number | undefined,
): void {
  const id = packet.sender;
  const parent = group.parent;
  const isParent = parent && parent.id === id;
  if (group.spare && group.spare.id === id) group.spare = undefined;
  if (beacon.depth > MAX_DEPTH || packet.via === braid.context.id) {
    if (isParent) group.parent = undefined;
    return;
  }

  if (isParent && Math.abs(parent.rssiDbm! - rssiDbm!) > MOVED_DB) group.flags |= MOVED;
  const place = children.indexOf(braid.context.id);
  const sharers = braid.parameters.shareRelays ? children.length + (place < 0 ? 1 : 0) : 1;
  const cost =
    beacon.cost / sharers + linkCost(braid, id, rssiDbm) + (id === group.shunned ? SHUNNED_COST : 0);
  const offer = { id, place, round: beacon.round, depth: beacon.depth, cost, rssiDbm };
  if (isParent) return void (group.parent = offer);

  // A descendant two steps down would pass the check on `via` above, and close a loop.
  const loopFree = beacon.depth <= group.leastDepth + (group.tries > PATIENCE ? 2 : 1);
  if (beacon.round !== group.round || !loopFree || group.children.indexOf(packet.via) >= 0) return;
  if (!group.spare || score(braid, offer) < score(braid, group.spare)) group.spare = offer;
}

export function spareIsBetter(braid: Braid, group: Group): boolean {
  const spare = group.spare;
  if (!spare) return false;
  return !group.parent || score(braid, spare) + braid.parameters.hysteresis < score(braid, group.parent);
}

export function chooseParent(braid: Braid, group: Group): void {
  const parent = group.parent;
  const failed =
    parent && (braid.isOnTree(group) ? group.tries >= PATIENCE : group.tries || parent.round !== group.round);
  if (group.spare && (failed || spareIsBetter(braid, group))) {
    if (parent && group.tries >= PATIENCE) {
      group.shunned = parent.id;
      group.flags |= MOVED;
    }
    braid.context.count("parentChanges");
    group.parent = group.spare;
    group.spare = undefined;
    group.tries = 0;
  }
  if (group.parent && group.parent.round === group.round) {
    group.leastDepth = Math.min(group.leastDepth, group.parent.depth + 1);
  }
}

export function depthOf(braid: Braid, group: Group): number {
  if (group.core === braid.context.id) return 0;
  return group.parent ? group.parent.depth + 1 : NO_ROUTE;
}
