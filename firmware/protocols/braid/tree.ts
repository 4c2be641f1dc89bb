// What a node learns from its neighbours' beacons, and how it joins and leaves the tree. Waits are in hops.
import type { Packet } from "../../wire/frame.ts";
import {
  beaconWithin,
  becomeCore,
  checkParent,
  enterRound,
  isSettled,
  roundaboutHops,
  setRoundTimer,
  shortestRoundMs,
  standBy,
} from "./beacons.ts";
import { CHILD_GRACE, dropChildren, noteChild, removeChild } from "./children.ts";
import {
  groupFor,
  hops,
  isMember,
  isOnTree,
  lead,
  OWED,
  type Braid,
  type Group,
  type Offer,
} from "./group.ts";
import { ASKS, LOST, MOVED, NO_ROUTE, ON_TREE, readBeacon, RELAYS, RESIGN, type Beacon } from "./messages.ts";
import { depthOf, linkCost, noteOffer } from "./parent-choice.ts";
import { noteLatest } from "./recovery.ts";
import { passOn } from "./roundabout.ts";

/** How a beacon of another core stands to this node's round. */
const OTHER_CORE = 2;
const OFFERS_ENOUGH = 2;
/** A round is overdue when it is a quarter late, and a wave has had time to cross the network. */
const OVERDUE_PERIODS = 1.25;
const CROSSING_HOPS = 60;

function outranks(beacon: Beacon, group: Group): boolean {
  if (!group.core || (beacon.term === group.term && beacon.core < group.core)) return true;
  return beacon.term > 0 && (!group.term || lead(beacon.term, group.term) > 0);
}

function overdue(braid: Braid, group: Group): void {
  group.nearestHeard = undefined;
  if (isMember(group)) checkParent(braid, group, 0, 8);
  standBy(braid, group, group.period * shortestRoundMs(braid));
}

/** Follows the beacon's core and round if they are newer. Above 0 if so, -1 for the round before, lower for older. */
function followIfNewer(braid: Braid, group: Group, beacon: Beacon): number {
  let standing = lead(beacon.round, group.round);
  if (beacon.core !== group.core || beacon.term !== group.term) {
    standing = beacon.core && outranks(beacon, group) ? OTHER_CORE : -OTHER_CORE;
  }
  if (standing <= 0 || beacon.depth === NO_ROUTE) return Math.min(standing, 0);

  if (beacon.core === braid.context.id) {
    // The others still follow this node as it was before it rebooted.
    group.round = beacon.round;
    if (isMember(group)) becomeCore(braid, group, beacon.term);
    return 0;
  }
  if (beacon.core !== group.core) {
    // The old children are served for one more round, while they find their places.
    group.parent = undefined;
    group.childRounds.fill(beacon.round - CHILD_GRACE);
  }
  group.core = beacon.core;
  group.term = beacon.term;
  enterRound(braid, group, beacon.round, beacon.period);
  setRoundTimer(
    braid,
    group,
    OVERDUE_PERIODS * group.period * shortestRoundMs(braid) + hops(braid, CROSSING_HOPS),
    () => overdue(braid, group),
  );
  return standing;
}

/** The neighbour names another parent, or needs none. */
export function releaseChild(braid: Braid, group: Group, id: number): void {
  if (!group.childCount) return;
  removeChild(group, id);
  if (!group.childCount) beaconWithin(braid, group, 1, 4, OWED);
}

function noteAsChild(braid: Braid, group: Group, packet: Packet, beacon: Beacon): void {
  if (packet.via !== braid.context.id || !(beacon.flags & ON_TREE))
    return releaseChild(braid, group, packet.origin);
  if (!group.childCount) group.relayingSinceMs = braid.context.hal.now();
  if (!group.childCount || beacon.flags & ASKS) beaconWithin(braid, group, 0.3, 3, OWED);
  noteChild(group, packet.origin, !!(beacon.flags & RELAYS) && packet.origin === packet.sender, group.round);
}

/** A round runs fast along the tree and slowly beside it, so that a node has heard the relays when it chooses. */
function planBeacon(braid: Braid, group: Group, newRound: boolean, before: Offer | undefined): void {
  const parent = group.parent;
  if (!isOnTree(group)) {
    if (newRound) beaconWithin(braid, group, 4, 20);
  } else if (parent && parent.round !== group.round) {
    if (newRound) beaconWithin(braid, group, 16, 24);
  } else if (newRound || (before && before.round !== group.round)) {
    if (parent && group.childCount) beaconWithin(braid, group, 0.5, 4);
    else beaconWithin(braid, group, 6, 20);
  } else if (parent && before && parent.depth > before.depth && group.childCount) {
    beaconWithin(braid, group, 1, 4, OWED);
  } else if (!group.beaconTimer && !isSettled(braid, group) && (before || group.spare))
    beaconWithin(braid, group, 1, 6);
}

function hearBeacon(braid: Braid, group: Group, packet: Packet, beacon: Beacon, rssiDbm?: number): void {
  const me = braid.context.id;
  const standing = followIfNewer(braid, group, beacon);
  noteAsChild(braid, group, packet, beacon);
  if (beacon.latest && noteLatest(braid, group, beacon.latest, packet.sender))
    beaconWithin(braid, group, 1, 4, OWED);
  if (group.offersWanted && beacon.depth < NO_ROUTE && !standing) group.offersWanted--;
  if ((beacon.flags & LOST || standing < -1) && depthOf(braid, group) < NO_ROUTE) {
    // Those who hear it best answer first.
    const weakness = linkCost(braid, packet.sender) / 4;
    group.offersWanted = OFFERS_ENOUGH;
    beaconWithin(braid, group, weakness, weakness + 6);
  }
  if (beacon.core !== group.core || beacon.term !== group.term) return;

  group.beacons++;
  if (beacon.flags & MOVED) group.moves++;
  group.nearestHeard = Math.min(group.nearestHeard ?? NO_ROUTE, packet.via === me ? NO_ROUTE : beacon.depth);
  if (group.core === me) return;
  const before = group.parent;
  noteOffer(braid, group, packet, beacon, rssiDbm);
  if (group.tries && isSettled(braid, group)) {
    group.detour = roundaboutHops(group.tries - 1) || group.detour;
    group.tries = 0;
  }
  planBeacon(braid, group, standing > 0, before);
}

export function onBeacon(braid: Braid, packet: Packet, rssiDbm?: number): void {
  const beacon = readBeacon(packet);
  if (!beacon || packet.origin === braid.context.id) return;
  const direct = packet.origin === packet.sender;
  if (packet.via !== braid.context.id && (packet.hopsLeft || !direct)) passOn(braid, packet);
  const group = beacon.core ? groupFor(braid, packet.group) : braid.groups[packet.group];
  if (group && direct) hearBeacon(braid, group, packet, beacon, rssiDbm);
  else if (group) noteAsChild(braid, group, packet, beacon);
}

function vacate(braid: Braid, group: Group): void {
  braid.context.hal.cancel(group.roundTimer);
  if (isMember(group)) standBy(braid, group, 0);
  dropChildren(group, -1);
  group.parent = group.spare = undefined;
  group.resignedAtMs = braid.context.hal.now();
}

export function onResign(braid: Braid, packet: Packet): void {
  const group = braid.groups[packet.group];
  if (packet.origin === braid.context.id || !braid.floods.add(packet)) return;
  braid.context.relay(packet, hops(braid, 0, 4));
  if (group && group.core === packet.origin) vacate(braid, group);
}

export function join(braid: Braid, id: number): void {
  const group = groupFor(braid, id)!;
  group.joinedAtMs = braid.context.hal.now();
  group.tries = 0;
  beaconWithin(braid, group, 0, 4);
}

export function leave(braid: Braid, id: number): void {
  const context = braid.context;
  const group = braid.groups[id]!;
  group.joinedAtMs = undefined;
  if (group.core !== context.id) return beaconWithin(braid, group, 0, 4, OWED);
  context.transmit(context.control(RESIGN, id, []), 0);
  group.core = 0;
  vacate(braid, group);
}
