import { decodeFrame, GROUP_AT, type Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import { toTicks, type Message } from "./messages.ts";

/** A power of two. A frame of more than half the radio's largest takes two places. */
const HISTORY_CAP = 32;

/** The latest messages that the node sent or heard, for members that missed them. */
export interface History {
  /** `bornAtMs` is when the message left its origin, as near as this node knows. */
  keep(frame: Uint8Array, bornAtMs: number): void;
  /** In the order of their keeping. */
  each(group: number, visit: (packet: Packet, ageMs: number) => void): void;
}

export function createHistory(context: ProtocolContext): History {
  const frames: (Uint8Array | undefined)[] = [];
  const births = new Float64Array(HISTORY_CAP);
  const halfBytes = context.hal.radio.maxFrameBytes / 2;
  let next = 0;

  const held = (group?: number): number =>
    frames.filter((frame) => frame && (group ?? frame[GROUP_AT]) === frame[GROUP_AT]).length;

  /** Passes over the messages of groups that hold fewer, so that a busy group cannot push out a quiet one. */
  function spareQuieterThan(group: number): void {
    const own = held(group);
    for (let old; (old = frames[next]) && old[GROUP_AT] !== group && held(old[GROUP_AT]) <= own;) {
      next = (next + 1) & (HISTORY_CAP - 1);
    }
  }

  context.watch("history", { usage: () => ({ size: held(), cap: HISTORY_CAP, dropped: 0 }) });

  return {
    keep(frame, bornAtMs) {
      const old = frames[next];
      if (old && old[GROUP_AT] !== frame[GROUP_AT]) spareQuieterThan(frame[GROUP_AT]);
      frames[next] = frame;
      births[next] = bornAtMs;
      next = (next + 1) & (HISTORY_CAP - 1);
      if (frame.length > halfBytes) {
        frames[next] = undefined;
        next = (next + 1) & (HISTORY_CAP - 1);
      }
    },
    each(group, visit) {
      for (let count = 0; count < HISTORY_CAP; count++) {
        const place = (next + count) & (HISTORY_CAP - 1);
        const frame = frames[place];
        if (frame && frame[GROUP_AT] === group) visit(decodeFrame(frame)!, context.hal.now() - births[place]);
      }
    },
  };
}

export function latestIn(history: History, group: number): Message | undefined {
  let latest: Message | undefined;
  history.each(group, (held, ageMs) => {
    const age = toTicks(ageMs);
    if (age < (latest ? latest.age + 1 : 0xffff))
      latest = { stream: held.stream, sequence: held.sequence, age };
  });
  return latest;
}
