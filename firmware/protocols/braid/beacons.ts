// When a node speaks, and who is core. A node sends one beacon a round, and more only while its place in the
// tree is in doubt. Waits are in hops.
import { CHILD_GRACE, dropChildren } from "./children.ts";
import {
  forget,
  HAS_MOVED,
  hops,
  isMember,
  isOnTree,
  NEW_ROUND,
  OWED,
  type Braid,
  type Group,
} from "./group.ts";

import { ASKS, BEACON, LOST, MOVED, NO_ROUTE, ON_TREE, RELAYS, writeBeacon } from "./messages.ts";
import { advertisedCost, chooseParent, depthOf, PATIENCE } from "./parent-choice.ts";
import { latestKnown } from "./recovery.ts";

const RETRY_HOPS = 6;
/** From this try on, a beacon is relayed to a parent that the node hears but cannot reach. */
const ROUNDABOUT_TRY = PATIENCE + 2;
const LAST_TRY = ROUNDABOUT_TRY + 2;
/** Once this many have spoken in a round, one more offer from off the tree adds little. */
const ENOUGH_BEACONS = 5;
/** While nodes move and messages flow, rounds are at most this many shortest rounds apart. */
const LONGEST_MOVING_PERIOD = 8;
/** The share of the core's neighbours whose links must have changed for the network to count as moving. */
const MOVING_SHARE = 0.2;
const STANDBY_HOPS = 8;

/** Brings the next beacon forward to a random moment in that span. */
export function beaconWithin(braid: Braid, group: Group, least: number, most: number, reason?: number): void {
  const hal = braid.context.hal;
  group.reasons |= reason!;
  if (group.beaconTimer && group.beaconAtMs! <= hal.now() + hops(braid, most)) return;
  const waitMs = hops(braid, least, most);
  hal.cancel(group.beaconTimer);
  group.beaconAtMs = hal.now() + waitMs;
  group.beaconTimer = hal.after(waitMs, () => speak(braid, group));
}

export function roundaboutHops(tries: number): number {
  return tries < ROUNDABOUT_TRY ? 0 : 2 * (tries - ROUNDABOUT_TRY) + 1;
}

export function isSettled(braid: Braid, group: Group): boolean {
  const parent = group.parent;
  return group.core === braid.context.id || (!!parent && parent.round === group.round && parent.place >= 0);
}

/** Asks the parent to confirm that it still has this node as its child. */
export function checkParent(braid: Braid, group: Group, least: number, most: number): void {
  if (group.parent) group.parent.place = -1;
  beaconWithin(braid, group, least, most);
}

function speak(braid: Braid, group: Group): void {
  const wasRelay = group.childCount;
  group.beaconTimer = undefined;
  dropChildren(group, braid.context.mayRelay() ? CHILD_GRACE : -1);
  if (group.core !== braid.context.id) chooseParent(braid, group);
  const onTree = isOnTree(group);
  if (!onTree || isSettled(braid, group)) {
    group.tries = 0;
    const forRound = group.reasons & NEW_ROUND && (onTree || group.beacons < ENOUGH_BEACONS);
    if (forRound || (wasRelay && !onTree) || group.reasons & OWED || group.offersWanted)
      send(braid, group, 0);
  } else if (group.tries < (group.core ? LAST_TRY : 1)) {
    send(braid, group, group.parent && group.tries !== PATIENCE ? ASKS : ASKS | LOST);
    if (group.tries <= PATIENCE) group.nearestHeard = undefined;
    const retryHops = ++group.tries > PATIENCE ? 2 * RETRY_HOPS : RETRY_HOPS;
    beaconWithin(braid, group, retryHops, 2 * retryHops);
  } else giveUp(braid, group);
}

/** Until the next round. If nobody around has a route either, the core is gone. */
function giveUp(braid: Braid, group: Group): void {
  group.parent = undefined;
  if (!isMember(group)) {
    dropChildren(group, -1);
    send(braid, group, 0);
  } else if (!group.core) takeOver(braid, group);
  else if (!(group.nearestHeard! < NO_ROUTE)) standBy(braid, group, 0);
}

function send(braid: Braid, group: Group, flags: number): void {
  const context = braid.context;
  const parent = group.parent;
  const onTree = isOnTree(group);
  const body = writeBeacon({
    core: group.core,
    term: group.term,
    round: parent ? parent.round : group.round,
    period: group.period,
    depth: depthOf(braid, group),
    cost: advertisedCost(braid, group),
    flags:
      flags | (onTree ? ON_TREE : 0) | (group.childCount && RELAYS) | (group.reasons & HAS_MOVED && MOVED),
    latest: onTree ? latestKnown(braid, group) : undefined,
    children: group.children,
  });
  const packet = context.control(BEACON, group.id, body);
  packet.via = parent ? parent.id : 0;
  packet.hopsLeft = parent ? Math.max(roundaboutHops(group.tries), group.detour) : 0;
  group.reasons = group.offersWanted = 0;

  const dueAtMs = context.hal.now() + context.hal.radio.airtimeMs(packet.bytes.length);
  const outgoing = context.transmit(packet, 0);
  if (!outgoing) return;
  outgoing.onSent = () => {
    braid.lagMs +=
      (Math.min(Math.max(context.hal.now() - dueAtMs, 0), 10 * context.hopMs()) - braid.lagMs) / 4;
  };
}

export function shortestRoundMs(braid: Braid): number {
  return braid.parameters.shortestRoundMs * braid.context.stretch;
}

export function setRoundTimer(braid: Braid, group: Group, ms: number, task: () => void): void {
  braid.context.hal.cancel(group.roundTimer);
  group.roundTimer = braid.context.hal.after(ms, task);
}

export function enterRound(braid: Braid, group: Group, round: number, period: number): void {
  const longest = Math.ceil(braid.parameters.longestRoundMs / braid.parameters.shortestRoundMs);
  group.round = round & 255;
  group.period = Math.max(1, Math.min(period, longest, 255));
  group.spare = group.resignedAtMs = undefined;
  group.leastDepth = NO_ROUTE;
  group.reasons |= NEW_ROUND;
  group.tries = group.beacons = group.moves = 0;
}

function startRound(braid: Braid, group: Group, period: number): void {
  if (!group.term && group.childCount) group.term = 1;
  braid.context.count("rounds");
  enterRound(braid, group, group.round + 1, braid.parameters.slowRounds ? period : 1);
  beaconWithin(braid, group, 0, 1);
  pace(braid, group, 0, group.messages);
}

/** Each round may last twice as long as the one before, but traffic and movement cut it short. */
function pace(braid: Braid, group: Group, elapsed: number, messagesBefore: number): void {
  const messages = group.messages - messagesBefore;
  const moving = group.moves >= MOVING_SHARE * group.beacons;
  const busy = messages >= braid.parameters.messagesPerRound * (moving ? 1 : 2);
  if (elapsed >= group.period || busy || (moving && messages && elapsed >= LONGEST_MOVING_PERIOD)) {
    startRound(braid, group, 2 * elapsed + 1);
  } else
    setRoundTimer(braid, group, shortestRoundMs(braid), () =>
      pace(braid, group, elapsed + 1, messagesBefore),
    );
}

export function becomeCore(braid: Braid, group: Group, term: number): void {
  group.core = braid.context.id;
  group.term = term;
  group.parent = undefined;
  startRound(braid, group, 2);
}

/** A member that is merely out of range claims no term, so it will not unseat the core when it returns. */
function takeOver(braid: Braid, group: Group): void {
  if (!isMember(group)) return forget(braid, group);
  const inTouch = group.resignedAtMs !== undefined || group.nearestHeard !== undefined;
  if (group.core) braid.context.count("takeovers");
  becomeCore(braid, group, group.core && inTouch ? (group.term % 255) + 1 : 0);
}

/** The member nearest the old core is its standby: it moves first, and its round stops the others. */
export function standBy(braid: Braid, group: Group, afterMs: number): void {
  const least = STANDBY_HOPS * Math.min(group.leastDepth, 4);
  setRoundTimer(braid, group, afterMs + hops(braid, least, least + STANDBY_HOPS), () =>
    takeOver(braid, group),
  );
}
