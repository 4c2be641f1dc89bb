// What happens when the tree fails a message: its sender calls the silent neighbour, others who hear both step
// in, and as a last resort the message is flooded until the tree takes it up again.
import { decodeFrame, HEADER_BYTES, MAX_HOPS, type Packet } from "../../wire/frame.ts";
import { checkParent } from "./beacons.ts";
import { CHILD_GRACE, noteChild } from "./children.ts";
import { endErrand, findErrand, offer, type Errand } from "./errands.ts";
import type { Forwarding } from "./forwarding.ts";
import { hops, isCrowded, isMember, isOnTree, type Braid, type Group } from "./group.ts";
import { ACKNOWLEDGE, CALL, CARRY } from "./messages.ts";
import { hasGoodSpare, linkCost, PATIENCE } from "./parent-choice.ts";

/** A silent neighbour is called this often, less the message's priority. */
const MOST_CALLS = 4;
/** Calls in a row that the parent itself does not answer before another is sought. */
const MISSES = 3;
/** A node whose parent is gone floods only this far, to find the tree again. */
const DETOUR_HOPS = 2;
const COPIES_THAT_END_A_FLOOD = 2;
/** Only a node with at most this cost to the silent one steps in. */
const STEP_IN_COST = 8;
const HEARD_LATELY_HOPS = 400;
/** Members get this many hops to take over from a core that resigned, before the group counts as empty. */
const SUCCESSION_HOPS = 200;

function isEmpty(braid: Braid, group: Group | undefined): boolean {
  return (
    !!group &&
    !isMember(group) &&
    braid.context.hal.now() - group.resignedAtMs! > hops(braid, SUCCESSION_HOPS)
  );
}

function hasRoute(group: Group | undefined): group is Group {
  return !!group && group.tries < PATIENCE && (!!group.parent || group.childCount > 0);
}

function flood(braid: Braid, packet: Packet): void {
  if (!braid.parameters.floodFallback) return braid.context.fail(packet, "no-route");
  braid.context.count("floods");
  packet.kind = CALL;
  packet.via = 0;
  braid.context.transmit(packet, 0);
}

function carry(forwarding: Forwarding, group: Group, packet: Packet, via: number): boolean {
  packet.kind = CARRY;
  packet.via = via;
  return forwarding.carry(group, packet);
}

export function send(braid: Braid, forwarding: Forwarding, packet: Packet): void {
  const context = braid.context;
  const group = braid.groups[packet.group];
  if (isEmpty(braid, group)) return context.fail(packet, "no-members");
  braid.history.keep(packet.bytes, context.hal.now());
  if (group) group.messages++;
  if (hasRoute(group)) carry(forwarding, group, packet, context.id);
  else flood(braid, packet);
}

export function acknowledge(braid: Braid, packet: Packet): void {
  const header = decodeFrame(packet.bytes.subarray(0, HEADER_BYTES))!;
  header.kind = ACKNOWLEDGE;
  header.via = 0;
  if (braid.parameters.acknowledge && braid.context.mayRelay())
    braid.context.transmit(header, hops(braid, 0, 0.1));
}

export function onSilence(braid: Braid, forwarding: Forwarding, errand: Errand): void {
  const context = braid.context;
  const packet = errand.packet;
  const group = braid.groups[packet.group];
  const airtimeMs = context.hal.radio.airtimeMs(packet.bytes.length);
  if (!group || findErrand(braid.errands, packet) !== errand) return;
  if (errand.outgoing && errand.outgoing.bytes) return forwarding.follow(errand, 0, airtimeMs);
  const parent = group.parent && group.parent.id;
  const silent = errand.awaited ? errand.awaited[0] : parent;
  if (!silent || isCrowded(braid)) return endErrand(context, braid.errands, errand);

  errand.calls = (errand.calls ?? 0) + 1;
  const last = errand.calls > MOST_CALLS - packet.priority;
  if (
    silent === parent &&
    ++group.misses >= (hasGoodSpare(group) ? MISSES : 3 * MISSES) &&
    group.tries < PATIENCE
  ) {
    group.tries = PATIENCE;
    checkParent(braid, group, 0, 2);
  }
  if (!last) {
    context.count("calls");
    packet.kind = CALL;
    packet.via = silent;
    errand.outgoing = context.transmit(packet, 0);
    return forwarding.follow(errand, 0, airtimeMs);
  }
  endErrand(context, braid.errands, errand);
  if (silent === parent) {
    packet.hopsLeft = packet.origin === context.id ? DETOUR_HOPS : 1;
    flood(braid, packet);
  } else if (group.children.indexOf(silent) >= 0) noteChild(group, silent, false, group.round - CHILD_GRACE);
}

function onFlood(braid: Braid, forwarding: Forwarding, group: Group | undefined, packet: Packet): void {
  const context = braid.context;
  const detour = packet.hopsLeft <= DETOUR_HOPS;
  if (hasRoute(group) && group.parent && isOnTree(group)) {
    packet.hopsLeft = Math.max(packet.hopsLeft, MAX_HOPS >> 1);
    carry(forwarding, group, packet, context.id);
  } else if (!isEmpty(braid, group)) {
    const outgoing = context.relay(packet, (0.5 + 3 * context.hal.random()) * context.hopMs(packet));
    offer(context, braid.errands, packet, outgoing, detour ? 1 : COPIES_THAT_END_A_FLOOD);
  }
}

function stepIn(braid: Braid, packet: Packet): void {
  const context = braid.context;
  const heardLately = context.neighbours.recent(hops(braid, HEARD_LATELY_HOPS)).indexOf(packet.via) >= 0;
  if (!braid.parameters.stepIn || !heardLately || linkCost(braid, packet.via) > STEP_IN_COST) return;
  const airtimeMs = context.hal.radio.airtimeMs(packet.bytes.length);
  packet.kind = CARRY;
  const outgoing = context.relay(packet, (1.5 + 3 * context.hal.random()) * airtimeMs + 2 * braid.lagMs);
  if (outgoing) context.count("stepIns");
  offer(context, braid.errands, packet, outgoing, 1);
}

export function onCall(braid: Braid, forwarding: Forwarding, packet: Packet): void {
  const me = braid.context.id;
  const group = braid.groups[packet.group];
  const via = packet.via;
  const fresh = packet.fresh;
  const own = packet.origin === me;
  if (fresh) forwarding.take(group, packet);
  else forwarding.noteCopy(group, packet);

  if (!via) {
    // Those who overheard the failed tries have the message already, and are the very ones to pass it on.
    const nearby = packet.hopsLeft <= DETOUR_HOPS || packet.sender === packet.origin;
    if (!own && (fresh || nearby)) onFlood(braid, forwarding, group, packet);
  } else if (
    group &&
    !own &&
    (via === me || (fresh && group.childCount)) &&
    carry(forwarding, group, packet, via)
  ) {
    return;
  } else if (via !== me) {
    packet.via = via;
    stepIn(braid, packet);
  } else if (group) {
    const errand = findErrand(braid.errands, packet);
    if (!(errand && errand.outgoing && errand.outgoing.bytes)) acknowledge(braid, packet);
  }
}
