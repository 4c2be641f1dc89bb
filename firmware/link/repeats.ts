import type { Hal } from "../../hal/index.ts";
import { sequenceLead, type Packet } from "../wire/frame.ts";
import { Slots } from "./slots.ts";

/** Messages this far behind their stream's newest count as repeats. */
export const REPEAT_WINDOW = 32;
/** An epoch comes round again after 256 boots, so a silent stream is forgotten in the end. */
const FORGET_AFTER_MS = 24 * 3600 * 1000;

export type MessageName = Pick<Packet, "stream" | "sequence">;

/** Which messages a node has heard and relayed: for each stream, the newest and a bit for each before it. */
export interface Repeats {
  readonly slots: Slots;
  /** By row: the newest sequence, and bit n for the message n before it. */
  readonly newest: Uint16Array;
  readonly heard: Int32Array;
  /** How far the latest new message was ahead of its stream. Above 1, some were skipped. */
  lead: number;
  has(message: MessageName): boolean;
  /** Records the message. True if it is new. */
  add(message: MessageName): boolean;
  /** True once for each message that was added. */
  claimRelay(message: MessageName): boolean;
}

export function createRepeats(hal: Hal, cap: number): Repeats {
  const slots = new Slots(cap);
  const streams = slots.keys;
  const usedAtMs = slots.usedAtMs;
  const newest = new Uint16Array(cap);
  const heard = new Int32Array(cap);
  const relayed = new Int32Array(cap);

  const repeats: Repeats = {
    lead: 0,
    slots,
    newest,
    heard,

    has(message) {
      const row = streams.indexOf(message.stream);
      if (row < 0 || hal.now() - usedAtMs[row] > FORGET_AFTER_MS) return false;
      const age = sequenceLead(newest[row], message.sequence);
      return age >= REPEAT_WINDOW || (age >= 0 && !!(heard[row] & (1 << age)));
    },

    add(message) {
      const nowMs = hal.now();
      let row = streams.indexOf(message.stream);
      let age = -1 - message.sequence;
      if (row >= 0 && nowMs - usedAtMs[row] <= FORGET_AFTER_MS) {
        age = ((newest[row] - message.sequence) << 16) >> 16;
      } else {
        if (row < 0) row = slots.claim(message.stream);
        heard[row] = relayed[row] = 0;
      }

      if (age >= 0) {
        if (age >= REPEAT_WINDOW || heard[row] & (1 << age)) return false;
        heard[row] |= 1 << age;
      } else {
        newest[row] = message.sequence;
        heard[row] = age > -REPEAT_WINDOW ? (heard[row] << -age) | 1 : 1;
        relayed[row] = age > -REPEAT_WINDOW ? relayed[row] << -age : 0;
      }
      repeats.lead = -age;
      usedAtMs[row] = nowMs;
      return true;
    },

    claimRelay(message) {
      const row = streams.indexOf(message.stream);
      if (row < 0) return false;
      const age = (newest[row] - message.sequence) & 0xffff;
      return age < REPEAT_WINDOW && relayed[row] !== (relayed[row] |= 1 << age);
    },
  };
  return repeats;
}
