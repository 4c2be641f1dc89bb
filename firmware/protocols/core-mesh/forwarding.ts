// Data follows parents until it meets the mesh, which floods it. The link's repeat table is the packet cache.
import type { Timer } from "../../../hal/index.ts";
import type { Outgoing } from "../../link/send-queue.ts";
import { DATA, messageKey, type Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import { bestNeighbour, withoutNeighbour } from "./connectivity-list.ts";
import type { Group } from "./group.ts";
import type { Mesh } from "./mesh.ts";
import type { MeshParameters } from "./parameters.ts";

/** When it is full, the oldest message fails. */
const HELD_CAP = 4;
/** When it is full, the oldest packet is no longer watched. */
const AWAITED_CAP = 2;
const HELD_CHECK_HOPS = 10;
const ACKNOWLEDGEMENT_HOPS = 3;

interface Held {
  readonly packet: Packet;
  readonly untilMs: number;
}

interface Awaited {
  readonly packet: Packet;
  timer?: Timer;
}

export interface Forwarding {
  /** False if the message has to wait for a route. */
  send(packet: Packet): boolean;
  onData(packet: Packet): void;
  /** Sends a packet to the parent, and to the next best until `acknowledge(key)`. No message has a group's id as its key. */
  sendToParent(group: Group, packet: Packet, key: number): void;
  acknowledge(key: number): void;
}

export function createForwarding<G extends Group>(
  context: ProtocolContext,
  parameters: MeshParameters,
  mesh: Mesh<G>,
): Forwarding {
  const { hal, id } = context;
  const held = context.table<Held>("heldMessages", context.caps.heldMessages ?? HELD_CAP, giveUp);
  const awaited = context.table<Awaited>("awaitedPackets", AWAITED_CAP, (entry) => hal.cancel(entry.timer));
  let heldTimer: Timer | undefined;

  function giveUp(entry: Held): void {
    context.count("messagesWithoutRoute");
    context.fail(entry.packet, "no-route");
  }

  function acknowledge(key: number): void {
    const entry = awaited.remove(key);
    if (entry) hal.cancel(entry.timer);
  }

  function sendToParent(group: Group, packet: Packet, key: number, resent?: number): void {
    packet.via = bestNeighbour(group.connectivity);
    const outgoing = context.transmit(packet, resent ? context.jitterMs(packet) : 0);
    if (outgoing) watch(group, packet, outgoing, key, resent ?? 0);
  }

  function watch(group: Group, packet: Packet, outgoing: Outgoing, key: number, resent: number): void {
    acknowledge(key);
    if (!packet.via || !parameters.implicitAcknowledgement) return;
    const entry: Awaited = awaited.set(key, { packet });
    // Each try waits twice as long, in case the parent is only busy.
    const timeoutMs =
      (parameters.acknowledgementTimeoutMs + ACKNOWLEDGEMENT_HOPS * context.hopMs(packet)) << resent;
    outgoing.onSent = () => {
      if (awaited.get(key) !== entry) return;
      entry.timer = hal.after(timeoutMs, () => onSilentParent(group, packet, key, resent));
    };
  }

  function onSilentParent(group: Group, packet: Packet, key: number, resent: number): void {
    awaited.remove(key);
    context.count("silentParents");
    // The only way to the core is worth another try.
    if (group.connectivity.length > 1) group.connectivity = withoutNeighbour(group.connectivity, packet.via);
    if (resent < parameters.resends) {
      context.count("resends");
      sendToParent(group, packet, key, resent + 1);
    } else if (packet.kind === DATA && packet.origin === id) context.fail(packet, "unacknowledged");
  }

  function trySend(packet: Packet): boolean {
    const group = mesh.groups.get(packet.group);
    const ready = group && (group.connectivity.length || group.childRounds) && hal.now() >= group.settledAtMs;
    if (ready) sendToParent(group, packet, messageKey(packet));
    return !!ready;
  }

  function checkHeld(): void {
    held.keys.slice().forEach((key) => {
      // The application may have sent more from its progress listener, and pushed this one out.
      const entry = held.get(key);
      if (!entry) return;
      if (trySend(entry.packet)) held.remove(key);
      else if (hal.now() > entry.untilMs) giveUp(held.remove(key)!);
    });
    checkHeldLater();
  }

  function checkHeldLater(): void {
    hal.cancel(heldTimer);
    if (held.keys.length) heldTimer = hal.after(HELD_CHECK_HOPS * context.hopMs(), checkHeld);
  }

  return {
    sendToParent,
    acknowledge,

    send(packet) {
      if (held.keys.length) checkHeld();
      if (trySend(packet)) return true;
      context.count("heldMessages");
      held.set(messageKey(packet), {
        packet,
        untilMs: hal.now() + parameters.missedDeclarations * mesh.intervalMs,
      });
      checkHeldLater();
      return false;
    },

    onData(packet) {
      if (awaited.keys.length) {
        const entry = awaited.get(messageKey(packet));
        // The parent's relay is the acknowledgement, and so is any copy that has come further than ours.
        if (entry && (packet.sender === entry.packet.via || packet.hopsLeft < entry.packet.hopsLeft)) {
          acknowledge(messageKey(packet));
        }
      }
      const asked = packet.via === id;
      if (!packet.fresh && !asked) return;
      const group = mesh.groups.get(packet.group);
      const inMesh = group && mesh.relays(group);
      if (inMesh || (group && asked)) {
        packet.via = bestNeighbour(group.connectivity);
        const outgoing = context.relay(packet, context.jitterMs(packet));
        if (outgoing && !inMesh) watch(group, packet, outgoing, messageKey(packet), 0);
      }
      context.deliver(packet);
    },
  };
}
