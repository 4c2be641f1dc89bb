// Data along the tree, in both directions. A broadcast has no link-layer acknowledgement, so a neighbour's
// relay stands for one, and a node with nobody to relay to sends a short frame instead.
import type { Timer } from "../../../hal/index.ts";
import type { Outgoing } from "../../link/send-queue.ts";
import { readFields, writeFields } from "../../wire/body.ts";
import { DATA, type Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { Branches, Tree } from "./branches.ts";
import {
  ACKNOWLEDGED,
  ACKNOWLEDGEMENT,
  FOR_MEMBERS,
  messageKey,
  pairKey,
  RESENT,
  SALVAGED,
} from "./messages.ts";
import type { TreeParameters } from "./parameters.ts";
import type { Variant } from "./variant.ts";

/** Under more load than this the oldest message is no longer followed, so resending cannot swamp the channel. */
const AWAITED_CAP = 4;
const ACKNOWLEDGEMENT_HOPS = 3;
const RESENDS = 2;

interface Awaited {
  readonly packet: Packet;
  /** The tree neighbours that have not yet been heard with the message. */
  silent: number[];
  resends: number;
  timer?: Timer;
}

export interface Forwarding {
  send(tree: Tree, packet: Packet, waitMs: number): void;
  onData(packet: Packet): void;
  onAcknowledgement(packet: Packet): void;
}

export function createForwarding(
  context: ProtocolContext,
  parameters: TreeParameters,
  branches: Branches,
  variant: Variant,
): Forwarding {
  const hal = context.hal;
  const backups = variant.backups;
  const acknowledging = parameters.retransmit || !!backups;
  const awaited = context.table<Awaited>("awaited", AWAITED_CAP, (entry) => {
    entry.silent = [];
    hal.cancel(entry.timer);
  });

  function follow(tree: Tree, outgoing: Outgoing | undefined, from: number): void {
    if (!outgoing || !acknowledging) return;
    const silent = tree.served.concat(tree.parent).filter((id) => id && id !== from);
    const packet = outgoing.packet;
    awaitAnswers(awaited.set(messageKey(packet), { packet, silent, resends: 0 }), outgoing);
  }

  function awaitAnswers(entry: Awaited, outgoing: Outgoing | undefined): void {
    if (!outgoing) return;
    outgoing.onSent = () => {
      entry.timer = hal.after(ACKNOWLEDGEMENT_HOPS * context.hopMs(entry.packet), () => resend(entry));
    };
  }

  function resend(entry: Awaited): void {
    const packet = entry.packet;
    const neighbour = entry.silent.shift();
    if (!neighbour || entry.resends >= RESENDS) return void awaited.remove(messageKey(packet));
    const detour = backups && backups.reaches(neighbour);
    if (!detour && !parameters.retransmit) return resend(entry);
    context.count(detour ? "salvageRequests" : "retransmissions");
    entry.resends++;
    entry.silent.push(neighbour);
    packet.kind = RESENT;
    packet.via = neighbour;
    awaitAnswers(entry, context.transmit(packet, context.jitterMs(packet)));
  }

  /** The frame's sender has the message, and if it is a tree neighbour, the link to it is alive. */
  function heardWith(message: number, packet: Packet, tree: Tree | undefined): void {
    const sender = packet.sender;
    const entry = awaited.get(message);
    const child = pairKey(packet.group, sender);
    if (entry) entry.silent = entry.silent.filter((id) => id !== sender);
    if (backups) backups.overhear(packet, message);
    if (!tree || !tree.standing || packet.kind === SALVAGED) return;
    if (sender === tree.parent) tree.parentHeardAtMs = hal.now();
    else if (branches.children.keys.indexOf(child) >= 0) branches.children.set(child, hal.now());
  }

  function onData(packet: Packet): void {
    const tree = branches.trees.get(packet.group);
    const message = messageKey(packet);
    const asked = packet.kind === RESENT && packet.via === context.id;
    const from = packet.kind === SALVAGED ? packet.via : packet.sender;
    heardWith(message, packet, tree);
    if (tree && tree.standing) {
      const fromChild = branches.children.keys.indexOf(pairKey(packet.group, from)) >= 0;
      const onward = (fromChild && tree.parent) || tree.served.some((child) => child !== from);
      let outgoing;
      if (onward) {
        packet.kind = DATA;
        packet.via = 0;
        follow(tree, (outgoing = context.relay(packet, context.jitterMs(packet))), from);
      }
      const expected = !onward && (fromChild || (from === tree.parent && tree.standing === FOR_MEMBERS));
      if (acknowledging && !outgoing && (asked || (expected && packet.kind !== RESENT))) {
        branches.tell(
          context.control(ACKNOWLEDGEMENT, packet.group, writeFields(ACKNOWLEDGED, { message })),
          0,
        );
      }
    }
    context.deliver(packet);
  }

  return {
    send: (tree, packet, waitMs) => follow(tree, context.transmit(packet, waitMs), 0),
    onData,
    onAcknowledgement(packet) {
      const fields = readFields(ACKNOWLEDGED, packet);
      if (fields) heardWith(fields.message, packet, branches.trees.get(packet.group));
    },
  };
}
