// Data follows the tree in both directions. Hearing the next relay pass it on is the acknowledgement.
import { decodeFrame, HEADER_BYTES, MAX_HOPS, type Packet } from "../../wire/frame.ts";
import { noteChild, removeChild } from "./children.ts";
import type { Errand, Errands } from "./errands.ts";
import type { Braid, Group } from "./group.ts";
import type { History } from "./history.ts";
import { ACKNOWLEDGE, CALL, CARRY } from "./messages.ts";
import type { Recovery } from "./recovery.ts";
import type { Tree } from "./tree.ts";

/** How often a silent neighbour is called, by priority. */
const CALLS = [4, 3, 2, 1];
/** A relay whose parent is gone floods only this far, to find the tree again. */
const DETOUR_HOPS = 2;
const COPIES_THAT_END_A_FLOOD = 2;
/** In hops: members get this long to take over from a core that resigned, before the group counts as empty. */
const SUCCESSION = 200;

export interface Forwarding {
  send(packet: Packet): void;
  onCarry(packet: Packet): void;
  onCall(packet: Packet): void;
  onAcknowledge(packet: Packet): void;
}

export function createForwarding(
  braid: Braid,
  tree: Tree,
  errands: Errands,
  history: History,
  recovery: Recovery,
): Forwarding {
  const context = braid.context;
  const parameters = braid.parameters;
  const groups = braid.groups;
  const hal = context.hal;
  const me = context.id;
  const hopMs = context.hopMs();

  function isEmpty(group: Group | undefined): boolean {
    return !!group && hal.now() - group.resignedAtMs! > braid.hops(SUCCESSION);
  }

  function hasRoute(group: Group | undefined): group is Group {
    if (!group || group.tries > 1) return false;
    return group.parent ? group.parent.place >= 0 || !braid.isOnTree(group) : group.children.length > 0;
  }

  function carry(group: Group, packet: Packet): boolean {
    const parent = group.parent;
    
    const airtimeMs = hal.radio.airtimeMs(packet.bytes.length);
    let turn = 1 + 2.5 * hal.random();
 const strict = packet.priority < 2 || group.gapMs > parameters.sparse * 1000 * context.stretch;
 const awaited = strict && parameters.awaitChildren ? group.children.slice(0, group.relayingChildren) : [];
 const duty = packet.via === me || packet.origin === me;
    if (parent && parent.id === packet.sender) turn = 1.1 * (Math.min(parent.place, 3) + 1) + turn / 20;
    else {
      if (duty) turn /= 20;
      const index = awaited.indexOf(packet.sender);
      if (index >= 0) awaited.splice(index, 1);
      if (parent) { if (duty || strict) awaited.unshift(parent.id); }
      else if (group.children.length < (group.children[0] === packet.sender ? 2 : 1)) return false;
    }
    packet.kind = CARRY;
    packet.via = parent ? parent.id : 0;
    const waitMs = turn * airtimeMs;
 
    const outgoing = packet.origin === me ? context.transmit(packet, waitMs) : context.relay(packet, waitMs);
    if (outgoing && parameters.acknowledge)
      follow({ packet, outgoing, awaited, calls: 0, strict }, waitMs, airtimeMs);
    return !!outgoing;
  }

  function follow(errand: Errand, waitMs: number, airtimeMs: number): void {
    const dueAtMs = hal.now() + waitMs + airtimeMs;
    errands.add(errand);
    if (!errand.outgoing) return errands.end(errand);
    errand.outgoing.onSent = () => {
      braid.lagMs += (Math.min(hal.now() - dueAtMs, 20 * hopMs) - braid.lagMs) / 8;
      errand.outgoing = undefined;
      if (!errand.awaited!.length) return errands.end(errand);
      errand.timer = hal.after(airtimeMs * (5 + 2 * hal.random()) + hopMs + 4 * braid.lagMs, () =>
        call(errand, airtimeMs),
      );
    };
  }

  function call(errand: Errand, airtimeMs: number): void {
    const packet = errand.packet;
    const group = groups.get(packet.group);
    const silent = errand.awaited![0];
    // On a crowded channel silence means collisions, and more frames would make more of them.
    if (!group || !silent || errands.find(packet) !== errand || braid.lagMs > parameters.lagLimit * hopMs)
      return errands.end(errand);
    packet.kind = CALL;
    if (errand.calls!++ < CALLS[packet.priority]) {
      context.count("calls");
 if (group.parent && group.parent.id === silent && ++group.misses >= parameters.misses) tree.doubtParent(group);
      packet.via = silent;
      errand.outgoing = context.transmit(packet, 0);
      return follow(errand, 0, airtimeMs);
    }
    errands.end(errand);
    if (group.parent && group.parent.id === silent) {
      tree.doubtParent(group);
      packet.hopsLeft = packet.origin === me ? DETOUR_HOPS : 1;
      flood(packet);
    } else if (group.children.indexOf(silent) >= 0) {
      noteChild(group, silent, false);
      group.childRounds[group.children.indexOf(silent)] = group.round - parameters.childLag;
    }
  }

  function flood(packet: Packet): void {
    if (!parameters.floodFallback) return context.fail(packet, "no-route");
    context.count("floods");
    packet.kind = CALL;
    packet.via = 0;
    context.transmit(packet, 0);
  }

  function acknowledge(packet: Packet): void {
    const header = decodeFrame(packet.bytes.subarray(0, HEADER_BYTES))!;
    header.kind = ACKNOWLEDGE;
    header.via = 0;
    context.transmit(header, braid.randomHops(0, 0.1));
  }

  /** Another node has the message. */
  function noteCopy(packet: Packet): void {
    const errand = errands.find(packet);
    if (!errand) return;
    const awaited = errand.awaited;
    if (!awaited) {
      if (packet.kind === CALL && --errand.copies! > 0) return;
      context.callOff(errand.outgoing);
      return errands.end(errand);
    }
    if (!errand.strict && packet.kind !== CALL && (!errand.outgoing || errand.calls)) awaited.splice(0, awaited.length);
 for (let index = awaited.length; index--; ) {
      // A copy that is addressed to the awaited node passes the duty on to its sender.
      if (
        awaited[index] === packet.sender ||
        (packet.kind === CARRY && errand.calls && awaited[index] === packet.via)
      )
        awaited.splice(index, 1);
    }
    if (awaited.length || (errand.outgoing && !errand.calls)) return;
    context.callOff(errand.outgoing);
    errands.end(errand);
  }

  function take(group: Group | undefined, packet: Packet): void {
    history.keep(packet.bytes, hal.now());
    if (group) tree.noteMessage(group);
 if (group && context.repeats.lead > 1) recovery.noteGap(group, packet);
    context.deliver(packet);
  }

  function onCarry(packet: Packet): void {
    const group = groups.get(packet.group);
    const fresh = packet.fresh;
    const addressed = packet.via === me;
    if (!fresh) noteCopy(packet);
 if (group && group.parent && group.parent.id === packet.sender) group.misses = 0;
 if (group &&
      packet.kind === CARRY &&
      !addressed &&
      packet.via &&
      group.children.indexOf(packet.sender) >= 0
    ) {
      removeChild(group, packet.sender);
      tree.review(group);
    }
    if (fresh) take(group, packet);
    if (!group || packet.origin === me) return;
    if (addressed || (fresh && group.children.length)) {
      if (
        !carry(group, packet) &&
        addressed &&
        !group.parent &&
        (fresh || group.children.indexOf(packet.sender) < 0) &&
        parameters.acknowledge
      )
        acknowledge(packet);
    }
  }

  function onFlood(group: Group | undefined, packet: Packet, fresh: boolean | undefined): void {
    const detour = packet.hopsLeft <= DETOUR_HOPS;
    if (isEmpty(group) || packet.origin === me || !(fresh || detour || packet.sender === packet.origin)) return;
    if (hasRoute(group) && group.parent && braid.isOnTree(group)) {
      packet.hopsLeft = Math.max(packet.hopsLeft, MAX_HOPS >> 1);
      packet.via = me;
      carry(group, packet);
    } else {
      const outgoing = context.relay(packet, (0.5 + 3 * hal.random()) * context.hopMs(packet));
      errands.offer(packet, outgoing, detour ? 1 : COPIES_THAT_END_A_FLOOD);
    }
  }

  function stepIn(packet: Packet): void {
    const silent = context.neighbours.get(packet.via);
    const caller = context.neighbours.get(packet.sender);
    if (!parameters.stepIn || !silent || !caller || hal.now() - silent.heardAtMs > 5000 * context.stretch)
      return;
    if (silent.rssiDbm! - hal.radio.sensitivityDbm! < parameters.stepMargin) return;
 packet.kind = CARRY;
 const outgoing = context.relay(
      packet,
      (1.5 + 3 * hal.random()) * hal.radio.airtimeMs(packet.bytes.length) + 2 * braid.lagMs,
    );
    if (outgoing) context.count("stepIns");
    errands.offer(packet, outgoing, 1);
  }

  return {
    onCarry,
    onAcknowledge(packet) { const group = groups.get(packet.group); if (group && group.parent && group.parent.id === packet.sender) group.misses = 0; noteCopy(packet); },

    onCall(packet) {
      const group = groups.get(packet.group);
      const via = packet.via;
      const fresh = packet.fresh;
      if (fresh) take(group, packet);
      else noteCopy(packet);
      if (!via) return onFlood(group, packet, fresh);
      if (
        group &&
        packet.origin !== me &&
        (via === me || (fresh && group.children.length)) &&
        carry(group, packet)
      )
        return;
      if (via !== me) return stepIn(packet);
      const errand = errands.find(packet);
      if (group && context.mayRelay() && !(errand && errand.outgoing)) acknowledge(packet);
    },

    send(packet) {
      const group = groups.get(packet.group);
      if (isEmpty(group) && !context.isMember(packet.group)) return context.fail(packet, "no-members");
      history.keep(packet.bytes, hal.now());
      if (group) group.messages++;
      if (hasRoute(group)) carry(group, packet);
      else flood(packet);
    },
  };
}
