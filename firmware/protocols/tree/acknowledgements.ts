// A broadcast has no link-layer acknowledgement. A neighbour's relay stands for one, and a node with nobody
// to relay to sends a short frame. Most silences are lost answers, so a short reminder goes before a resend.
import type { Timer } from "../../../hal/index.ts";
import type { MessageName } from "../../link/repeats.ts";
import type { Outgoing } from "../../link/send-queue.ts";
import { readFields, writeFields } from "../../wire/body.ts";
import { messageKey, type Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { Branches, Tree } from "./branches.ts";
import { ACKNOWLEDGEMENT, MESSAGE_NAME, REMINDER, RESENT, SALVAGED } from "./messages.ts";
import type { TreeParameters } from "./parameters.ts";
import type { Variant } from "./variant.ts";

/** Under more load than this the oldest message is no longer followed, so resending cannot swamp the channel. */
const AWAITED_CAP = 4;
const CROWDED = 3;
const ANSWER_HOPS = 3;

interface Awaited {
  readonly packet: Packet;
  readonly queuedAtMs: number;
  /** The tree neighbours that have not yet been heard with the message. */
  silent: number[];
  /** Its latest frame. */
  outgoing: Outgoing;
  timer?: Timer;
}

export interface Acknowledgements {
  /** Follows up a data frame until each tree neighbour but `from` has it. */
  expect(tree: Tree, packet: Packet, outgoing: Outgoing | undefined, from: number): void;
  acknowledge(group: number, message: MessageName): void;
  /** Notes that the frame's sender has the message. */
  heardWith(message: MessageName, packet: Packet): void;
  /** Takes acknowledgements and reminders. */
  onMessageName(packet: Packet): void;
}

export function createAcknowledgements(
  context: ProtocolContext,
  parameters: TreeParameters,
  branches: Branches,
  variant: Variant,
): Acknowledgements {
  const hal = context.hal;
  const backups = variant.backups;
  const awaited = context.table<Awaited>("awaited", context.caps.awaited ?? AWAITED_CAP, (entry) => {
    // Whatever still waits on the entry would keep its packet in memory.
    entry.outgoing.onSent = undefined;
    hal.cancel(entry.timer);
  });

  function name(kind: number, group: number, message: MessageName, via: number): void {
    branches.tell(context.control(kind, group, writeFields(MESSAGE_NAME, message)), via);
  }

  function afterAnswers(entry: Awaited, next: (entry: Awaited) => void): void {
    entry.timer = hal.after(ANSWER_HOPS * context.hopMs(entry.packet), () =>
      (entry.silent.length ? next : finish)(entry),
    );
  }

  function remind(entry: Awaited): void {
    // With this many messages under way the channel is crowded, and answers are late rather than lost.
    if (awaited.keys.length >= CROWDED) return void awaited.remove(messageKey(entry.packet));
    entry.silent.forEach((neighbour) => {
      context.count("reminders");
      name(REMINDER, entry.packet.group, entry.packet, neighbour);
    });
    afterAnswers(entry, parameters.retransmit ? retransmit : finish);
  }

  function retransmit(entry: Awaited): void {
    const packet = entry.packet;
    packet.kind = RESENT;
    packet.via = entry.silent[0];
    context.count("retransmissions");
    const outgoing = context.transmit(packet, context.jitterMs(packet));
    if (outgoing) (entry.outgoing = outgoing).onSent = () => afterAnswers(entry, finish);
  }

  /** A parent that stayed silent throughout has until the next check of links to show that it is there. */
  function finish(entry: Awaited): void {
    const tree = branches.trees.get(entry.packet.group);
    awaited.remove(messageKey(entry.packet));
    if (!parameters.quickRepair || !tree || entry.silent.indexOf(tree.parent) < 0) return;
    if (tree.parentHeardAtMs <= entry.queuedAtMs) tree.parentHeardAtMs -= branches.lifetimeMs;
  }

  function heardWith(message: MessageName, packet: Packet): void {
    const key = messageKey(message);
    const entry = awaited.get(key);
    if (backups) backups.overhear(packet, key);
    if (!entry) return;
    const salvaged = backups && packet.kind === SALVAGED;
    entry.silent = entry.silent.filter(
      (id) => id !== packet.sender && !(salvaged && backups.reaches(id, packet.sender)),
    );
  }

  function acknowledge(group: number, message: MessageName): void {
    if (parameters.acknowledge) name(ACKNOWLEDGEMENT, group, message, 0);
  }

  return {
    acknowledge,
    heardWith,

    expect(tree, packet, outgoing, from) {
      if (!outgoing || !parameters.acknowledge) return;
      const silent = tree.served.concat(tree.parent).filter((id) => id && id !== from);
      const entry = awaited.set(messageKey(packet), { packet, silent, outgoing, queuedAtMs: hal.now() });
      outgoing.onSent = () => afterAnswers(entry, remind);
    },

    onMessageName(packet) {
      const message = readFields(MESSAGE_NAME, packet);
      if (!message) return;
      const own = message.stream >>> 16 === context.id;
      message.stream |= 0;
      heardWith(message, packet);
      if (packet.via === context.id && (own || context.repeats.has(message)))
        acknowledge(packet.group, message);
    },
  };
}
