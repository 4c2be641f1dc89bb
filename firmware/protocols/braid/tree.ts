// Beacons: each node sends one a round, and more only while its place in the tree is in doubt.
import { readFields, readRecords, writeFields } from "../../wire/body.ts";
import type { Outgoing } from "../../link/send-queue.ts";
import type { Packet } from "../../wire/frame.ts";
import { dropSilentChildren, noteChild, removeChild } from "./children.ts";
import type { Braid, Group, Offer } from "./group.ts";
import {
  ASKS,
  BEACON,
  BEACON_BYTES,
  BEACON_FIELDS,
  CHILD,
  HAS_LATEST,
  LOST,
  MESSAGE,
  MESSAGE_BYTES,
  MOVED,
  NO_ROUTE,
  ON_TREE,
  RELAYS,
  RESIGN,
} from "./messages.ts";
import {
  advertisedCost,
  chooseParent,
  depthOf,
  noteOffer,
  PATIENCE,
  linkCost,
  type Beacon,
} from "./parent-choice.ts";
import type { Recovery } from "./recovery.ts";
import { createRounds } from "./rounds.ts";

/** From this try on, a beacon is relayed to a parent that the node hears but cannot reach. */
const ROUNDABOUT_TRY = PATIENCE + 2;
const LAST_TRY = ROUNDABOUT_TRY + 2;

export interface Tree {
  onBeacon(packet: Packet, rssiDbm?: number): void;
  onResign(packet: Packet): void;
  join(group: Group): void;
  leave(group: Group): void;
  /** The parent did not take data. */
  doubtParent(group: Group): void;
 noteMessage(group: Group): void;
  /** A child has gone. */
  review(group: Group): void;
}

export function createTree(braid: Braid, recovery: Recovery): Tree {
  const context = braid.context;
  const hal = context.hal;
  const me = context.id;
  const floods = context.repeatTable("controlFloods", 8);
  const rounds = createRounds(braid, beaconWithin);
 let roundabout: Outgoing | undefined;

  /** Brings the next beacon forward to a random moment in that span, in hops. */
  function beaconWithin(group: Group, least: number, most: number, owed?: boolean): void {
    if (owed) group.flags |= ASKS;
    if (group.beaconTimer && group.beaconAtMs <= hal.now() + braid.hops(most)) return;
    const waitMs = braid.randomHops(least, most);
    hal.cancel(group.beaconTimer);
    group.beaconAtMs = hal.now() + waitMs;
    group.beaconTimer = hal.after(waitMs, () => step(group));
  }

  function isSettled(group: Group): boolean {
    const parent = group.parent;
    return group.core === me || (!!parent && parent.round === group.round && parent.place >= 0);
  }

  function step(group: Group): void {
    const wasRelay = group.children.length > 0;
    group.beaconTimer = undefined;
    dropSilentChildren(group, context.mayRelay() ? braid.parameters.childLag : -1);
    if (group.core !== me) chooseParent(braid, group);
    const onTree = braid.isOnTree(group);
    if (!onTree || isSettled(group)) {
      group.tries = 0;
      // Where many have spoken, one more offer from off the tree adds little.
      const due = group.announced !== group.round && (onTree || group.beacons < braid.parameters.damp);
      if (due || (wasRelay && !onTree) || group.flags & ASKS || group.offersOwed) send(group, 0);
    } else if (group.tries < (group.core ? LAST_TRY : 1)) {
      send(group, group.parent && group.tries !== PATIENCE ? ASKS : ASKS | LOST);
      if (group.tries === PATIENCE || !group.tries) group.nearestHeard = Infinity;
 const patience = ++group.tries > PATIENCE ? 2 * braid.parameters.retry : braid.parameters.retry;
      beaconWithin(group, patience, 2 * patience);
    } else {
      group.parent = undefined;
      rounds.stranded(group);
    }
  }

  function send(group: Group, flags: number): void {
    const parent = group.parent;
    const latest = braid.isOnTree(group) && recovery.latest(group);
    if (braid.isOnTree(group)) flags |= ON_TREE;
    if (group.children.length) flags |= RELAYS;
    if (latest) flags |= HAS_LATEST;
    const body = writeFields(BEACON_FIELDS, {
      core: group.core,
      term: group.term,
      round: parent ? parent.round : group.round,
      period: group.period,
      depth: context.mayRelay() ? depthOf(braid, group) : NO_ROUTE,
      cost: advertisedCost(braid, group),
      flags: flags | (group.flags & MOVED),
    });
    if (latest) writeFields(MESSAGE, latest, body);
    group.children.forEach((id) => writeFields(CHILD, { id }, body));
    const packet = context.control(BEACON, group.id, body);
    packet.via = parent ? parent.id : 0;
    packet.hopsLeft = parent && group.tries >= ROUNDABOUT_TRY ? 2 * (group.tries - ROUNDABOUT_TRY) + 1 : 0;
    group.flags = group.offersOwed = 0;
 group.announced = group.round;
    context.transmit(packet, 0);
  }

  function noteSenderAsChild(group: Group, packet: Packet, beacon: Beacon): void {
    const had = group.children.length;
    
    if (packet.via === me && beacon.flags & ON_TREE) {
      noteChild(group, packet.origin, !!(beacon.flags & RELAYS) && packet.origin === packet.sender);
      if (!had) group.relayingSinceMs = hal.now();
      if (beacon.flags & ASKS || !had) beaconWithin(group, 0.3, 3, true);
      
    } else {
      removeChild(group, packet.origin);
      if (had) review(group);
    }
  }

  function review(group: Group): void {
    if (!group.children.length) beaconWithin(group, 1, 4, true);
  }

  function watchSilence(group: Group): void {
    const leftMs = group.messageAtMs + braid.parameters.silence * group.gapMs + braid.hops(20) - hal.now();
    group.silenceTimer = leftMs > 1 ? hal.after(leftMs, () => watchSilence(group)) : undefined;
    if (leftMs > 1 || !group.parent || !braid.isOnTree(group)) return;
    context.count("silences");
    group.parent = { ...group.parent, place: -1 };
    beaconWithin(group, group.children.length ? 0 : 10, 20);
  }

  function passOn(packet: Packet): void {
    if (!floods.add(packet)) return void context.callOff(roundabout);
    const near = context.neighbours.get(packet.via);
    if (near || packet.hopsLeft > 1) roundabout = context.relay(packet, braid.randomHops(near ? 0 : 4, 8));
  }

  function onBeacon(packet: Packet, rssiDbm?: number): void {
    const beacon = readFields(BEACON_FIELDS, packet);
    if (!beacon || packet.origin === me) return;
    if (packet.via !== me && (packet.hopsLeft || packet.origin !== packet.sender)) passOn(packet);
    const group = beacon.core ? braid.groupFor(packet.group) : braid.groups.get(packet.group);
    if (!group) return;
    if (packet.origin !== packet.sender) return noteSenderAsChild(group, packet, beacon);

    const standing = rounds.compare(group, beacon);
    noteSenderAsChild(group, packet, beacon);
    const latest = beacon.flags & HAS_LATEST && readFields(MESSAGE, packet, BEACON_BYTES);
    if (latest) recovery.noteLatest(group, latest, packet.sender);
    if (group.offersOwed && beacon.depth < NO_ROUTE && !standing) group.offersOwed--;
    if ((beacon.flags & LOST || standing < -1 ) && depthOf(braid, group) < NO_ROUTE) {
      const weakness = linkCost(braid, packet.sender, rssiDbm) / 4;
      group.offersOwed = 2;
      beaconWithin(group, weakness, weakness + 6);
    }
    if (beacon.core !== group.core || beacon.term !== group.term) return;
    group.beacons++;
 group.nearestHeard = Math.min(group.nearestHeard, packet.via === me ? NO_ROUTE : beacon.depth);
    if (beacon.flags & MOVED) group.moves++;
    if (group.core === me) return;

    const before = group.parent;
    const children = readRecords(CHILD, packet, BEACON_BYTES + (latest ? MESSAGE_BYTES : 0));
    noteOffer(
      braid,
      group,
      packet,
      beacon,
      children.map((child) => child.id),
      rssiDbm,
    );
    planBeacon(group, standing > 0, before);
  }

  /** A round runs fast along the tree and slowly beside it, so that a node has heard the relays when it chooses. */
  function planBeacon(group: Group, newRound: boolean, before: Offer | undefined): void {
 const parentFollowed = before && before !== group.parent && before.round !== group.round;
    const parent = group.parent;
    const current = !!parent && parent.round === group.round;
    if (!braid.isOnTree(group)) {
      if (newRound) beaconWithin(group, 4, 20);
    } else if (parent && !current) {
      if (newRound) beaconWithin(group, 16, 24);
    } else if (parentFollowed || newRound) {
      if (group.children.length && current) beaconWithin(group, 0.5, 4);
      else beaconWithin(group, 6, 20);
    } else if (parent && before && parent.depth > before.depth && group.children.length) {
 beaconWithin(group, 1, 4, true);
 } else if (isSettled(group) && group.tries) {
      // The parent has answered, so the retry is not needed.
      group.tries = 0;
      hal.cancel(group.beaconTimer);
      group.beaconTimer = undefined;
      if (group.flags & ASKS) beaconWithin(group, 0, 2);
    } else if (!group.beaconTimer && !isSettled(group) && (parent || group.spare || before)) {
      beaconWithin(group, 1, 6);
    }
  }

  return {
    onBeacon, review,
 noteMessage(group) {
   const nowMs = hal.now();
   group.gapMs += (Math.min(nowMs - group.messageAtMs, 4 * group.gapMs) - group.gapMs) / 8;
   group.messageAtMs = nowMs;
   group.messages++;
   if (!group.silenceTimer) watchSilence(group);
 },

    onResign(packet) {
      if (!floods.add(packet)) return;
      context.relay(packet, braid.randomHops(0, 4));
      const group = braid.groups.get(packet.group);
      if (group && group.core === packet.origin && group.core !== me) rounds.vacate(group);
    },

    join(group) {
      group.joinedAtMs = hal.now();
      group.tries = 0;
      beaconWithin(group, 0, 4);
    },

    leave(group) {
      if (group.core !== me) return beaconWithin(group, 0, 4, true);
      context.transmit(context.control(RESIGN, group.id, []), 0);
      rounds.vacate(group);
    },

    doubtParent(group) {
      if (group.tries >= PATIENCE) return;
      group.tries = PATIENCE;
      group.parent = group.parent && { ...group.parent, place: -1 };
      beaconWithin(group, 0, 2);
    },
  };
}
