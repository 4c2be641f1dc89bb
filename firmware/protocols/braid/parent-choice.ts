// Children share the cost of their parent, and of the relays above it that serve nobody else. Each node takes
// the cheapest offer, so branches gather on few relays and the tree stays near the smallest.
import type { Fields } from "../../wire/body.ts";
import type { Packet } from "../../wire/frame.ts";
import type { Braid, Group, Offer } from "./group.ts";
import { LOST, MOVED, NO_ROUTE, type BEACON_FIELDS } from "./messages.ts";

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

export function linkCost(braid: Braid, id: number, rssiDbm: number | undefined): number {
  const context = braid.context;
  const neighbour = context.neighbours.get(id);
  const marginDb = rssiDbm! - context.hal.radio.sensitivityDbm!;
  if (!braid.parameters.weighLinks || !neighbour) return 0;
  if (isNaN(marginDb)) return (1 - neighbour.quality) * 2 * RELAY_COST;
  return Math.max(0, braid.parameters.safeMarginDb - marginDb) * braid.parameters.weakCost;
}

function isLoopFree(group: Group, offer: Offer): boolean {
  return offer.depth <= group.leastDepth + (group.tries > PATIENCE ? (group.relayingChildren ? 1 : 3) : 0);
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
  const circling = isParent && beacon.round === parent.round && beacon.depth > group.leastDepth + 3;
 const astray = beacon.flags & LOST && (!isParent || !braid.isOnTree(group));
 if (beacon.depth > MAX_DEPTH || packet.via === braid.context.id || circling || astray) {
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

  if (beacon.round !== group.round || !isLoopFree(group, offer) || group.children.indexOf(packet.via) >= 0) return;
  if (!group.spare || score(braid, offer) < score(braid, group.spare)) group.spare = offer;
}

export function chooseParent(braid: Braid, group: Group): void {
  if (group.spare && !isLoopFree(group, group.spare)) group.spare = undefined;
 const parent = group.parent;
 const neighbour = parent && braid.context.neighbours.get(parent.id);
  let handicap = -braid.parameters.hysteresis;
  if (parent && parent.round !== group.round) {
    const heardLately = neighbour && braid.context.hal.now() - neighbour.heardAtMs < braid.hops(100);
    handicap = heardLately && braid.isOnTree(group) ? braid.parameters.staleCost : Infinity;
  }
  if (group.tries >= PATIENCE) handicap = Infinity;
  else if (group.tries && handicap < 0) handicap = -RELAY_COST;
  if (group.spare && (!parent || score(braid, group.spare) < score(braid, parent) + handicap)) {
    if (parent && group.tries >= PATIENCE) {
      group.shunned = parent.id;
      group.flags |= MOVED;
    }
    braid.context.count("parentChanges");
    group.parent = group.spare;
    group.spare = undefined;
 group.tries = group.misses = 0;
  }
  if (group.parent && group.parent.round === group.round) {
    group.leastDepth = Math.min(group.leastDepth, group.parent.depth + 1);
  }
}

export function depthOf(braid: Braid, group: Group): number {
  if (group.core === braid.context.id) return 0;
  return group.parent ? group.parent.depth + 1 : NO_ROUTE;
}
