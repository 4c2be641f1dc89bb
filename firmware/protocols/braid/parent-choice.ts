// Children share the cost of their parent, and of the relays above it that serve nobody else. Each node takes
// the cheapest offer, so branches gather on few relays and the tree stays near the smallest.
import type { Packet } from "../../wire/frame.ts";
import { HAS_MOVED, hops, isMember, isOnTree, type Braid, type Group, type Offer } from "./group.ts";
import { LOST, MAX_DEPTH, NO_ROUTE, type Beacon } from "./messages.ts";

// Costs are in sixteenths of a relay. Each step of depth adds one, which keeps paths from winding.
const RELAY_COST = 16;
const COST_PER_WEAK_DB = 2;
const SHUNNED_COST = 64;
/** What a change of parent must save, and what a parent that has missed the round forfeits. */
const CHANGE_COST = 3;
const LATE_COST = 4;
/** Below this charge a relay grows dearer, by one for each percent. */
const EBBING_PERCENT = 40;
const MOVED_DB = 6;
const HEARD_LATELY_HOPS = 100;
/** A parent that sinks this far within one round is part of a loop, which counts its depth up without end. */
const LOOP_DEPTH = 3;
/** Unanswered beacons after which the parent is given up, if there is another. */
export const PATIENCE = 2;

export function depthOf(braid: Braid, group: Group): number {
  if (!braid.context.mayRelay()) return NO_ROUTE;
  if (group.core === braid.context.id) return 0;
  return group.parent ? group.parent.depth + 1 : NO_ROUTE;
}

/** What a child pays if it is this node's only one. */
export function advertisedCost(braid: Braid, group: Group): number {
  const ebb = Math.max(0, EBBING_PERCENT - (braid.context.hal.battery() ?? 100));
  return Math.min(RELAY_COST + ebb + (group.parent && !isMember(group) ? group.parent.cost : 0), 255);
}

/** By the signal's margin where the radio reports it, else by the share of frames lost. */
export function linkCost(braid: Braid, id: number): number {
  const neighbour = braid.context.neighbours.get(id);
  if (!neighbour) return SHUNNED_COST;
  if (!braid.parameters.weighLinks) return 0;
  const marginDb = neighbour.rssiDbm! - braid.context.hal.radio.sensitivityDbm!;
  if (isNaN(marginDb)) return Math.max(0, 0.8 - neighbour.quality) * SHUNNED_COST;
  return Math.max(0, braid.parameters.safeMarginDb - marginDb) * COST_PER_WEAK_DB;
}

/** Descendants are all deeper than the node has ever been in this round. One that is lost takes a chance. */
function isLoopFree(group: Group, offer: Offer): boolean {
  return offer.depth <= group.leastDepth + (group.tries <= PATIENCE ? 0 : group.relayingChildren ? 1 : 3);
}

function isCheaper(offer: Offer, than: Offer | undefined, handicap: number): boolean {
  return !than || offer.cost + offer.depth < than.cost + than.depth + handicap;
}

/** Takes in a neighbour's beacon for the present core. */
export function noteOffer(
  braid: Braid,
  group: Group,
  packet: Packet,
  beacon: Beacon,
  rssiDbm?: number,
): void {
  const id = packet.sender;
  const me = braid.context.id;
  const parent = group.parent && group.parent.id === id ? group.parent : undefined;
  const circling = parent && beacon.round === parent.round && beacon.depth > group.leastDepth + LOOP_DEPTH;
  const astray = beacon.flags & LOST && !(parent && isOnTree(group));
  if (group.spare && group.spare.id === id) group.spare = undefined;
  if (beacon.depth > MAX_DEPTH || packet.via === me || circling || astray) {
    if (parent) group.parent = undefined;
    return;
  }

  const place = beacon.children.indexOf(me);
  const sharers = braid.parameters.shareRelays ? beacon.children.length + (place < 0 ? 1 : 0) : 1;
  const cost =
    Math.round(beacon.cost / sharers + linkCost(braid, id)) + (id === group.shunned ? SHUNNED_COST : 0);
  const offer = { id, place, round: beacon.round, depth: beacon.depth, cost, rssiDbm };
  if (parent) {
    if (Math.abs(parent.rssiDbm! - rssiDbm!) > MOVED_DB) group.reasons |= HAS_MOVED;
    group.parent = offer;
  } else if (
    offer.round === group.round &&
    isLoopFree(group, offer) &&
    group.children.indexOf(packet.via) < 0
  ) {
    if (isCheaper(offer, group.spare, 0)) group.spare = offer;
  }
}

export function hasGoodSpare(group: Group): boolean {
  return !!group.spare && isLoopFree(group, group.spare) && isCheaper(group.spare, group.parent, RELAY_COST);
}

/** How much dearer than the parent the spare may be, and still take its place. */
function handicapOf(braid: Braid, group: Group, parent: Offer): number {
  if (group.tries >= PATIENCE) return Infinity;
  if (parent.round === group.round) return group.tries ? -RELAY_COST : -CHANGE_COST;
  const heardLately = braid.context.neighbours.recent(hops(braid, HEARD_LATELY_HOPS)).indexOf(parent.id) >= 0;
  return heardLately && isOnTree(group) ? LATE_COST : Infinity;
}

export function chooseParent(braid: Braid, group: Group): void {
  const parent = group.parent;
  const spare = group.spare;
  if (
    spare &&
    isLoopFree(group, spare) &&
    isCheaper(spare, parent, parent ? handicapOf(braid, group, parent) : 0)
  ) {
    if (parent && group.tries >= PATIENCE) {
      group.shunned = parent.id;
      group.reasons |= HAS_MOVED;
    }
    braid.context.count("parentChanges");
    group.parent = spare;
    group.spare = undefined;
    group.tries = group.misses = group.detour = 0;
  }
  if (group.parent && group.parent.round === group.round) {
    group.leastDepth = Math.min(group.leastDepth, group.parent.depth + 1);
  }
}
