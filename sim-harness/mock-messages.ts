// Lets a test on the mock HAL speak of messages rather than bytes. The node must be open, not sealed.
import type { Message } from "../firmware/application.ts";
import { decodeValue, encodeValue, type Value } from "../firmware/wire/cbor.ts";
import {
  bodyOf,
  createPacket,
  DATA,
  decodeFrame,
  FIRST_CONTROL_KIND,
  messageId,
  messageKey,
} from "../firmware/wire/frame.ts";
import type { MockHal } from "../hal/mock/index.ts";
import { unicodeText } from "../hal/unicode-text.ts";

export interface MockMessage {
  readonly from: number;
  readonly group: number;
  readonly value: Value;
  /** 2 unless given. */
  readonly priority?: number;
  /** 0 unless given. A node takes a second message with the same `from`, `group` and `id` for a repeat. */
  readonly id?: number;
}

/** The frame in which a neighbour sends a message of its own, for `hal.inject`. */
export function messageFrame({ from, group, value, priority = 2, id = 0 }: MockMessage): Uint8Array {
  const fields = { kind: DATA, priority, origin: from, group, epoch: id >> 16, sequence: id & 0xffff };
  return createPacket(fields, encodeValue(value, unicodeText)).bytes;
}

/** The node's own messages that have gone on air, oldest first, each once however often it was sent. */
export function sentMessages(hal: MockHal): Message[] {
  const messages = new Map<number, Message>();
  for (const { bytes } of hal.sent) {
    const packet = decodeFrame(bytes);
    if (!packet) throw new Error("sentMessages cannot read the frames of a sealed node");
    if (packet.kind >= FIRST_CONTROL_KIND || packet.origin !== packet.sender) continue;
    const { origin: from, group, priority } = packet;
    const payload = bodyOf(packet);
    const value = decodeValue(payload, unicodeText);
    messages.set(messageKey(packet), { from, group, id: messageId(packet), priority, value, payload });
  }
  return [...messages.values()];
}
