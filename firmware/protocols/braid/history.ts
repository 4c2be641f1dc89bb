import { decodeFrame, GROUP_AT, type Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";

const HISTORY_CAP = 32;
/** The history has room for this many frames of the largest size. */
const LARGEST_FRAMES = 16;

/** The latest messages that the node sent or heard, for members that missed them. */
export interface History {
  /** Oldest first, in step with `bornAtMs`. */
  readonly frames: Uint8Array[];
  /** When each message left its origin, as near as this node knows. */
  readonly bornAtMs: number[];
  keep(frame: Uint8Array, bornAtMs: number): void;
  each(group: number, visit: (packet: Packet, ageMs: number) => void): void;
}

export function createHistory(context: ProtocolContext): History {
  const frames: Uint8Array[] = [];
  const births: number[] = [];
  let freeBytes = LARGEST_FRAMES * context.hal.radio.maxFrameBytes;
  let dropped = 0;

  /** The oldest of the group that holds the most, so that a busy group cannot push out a quiet one. */
  function oldestOfBusiest(): number {
    const held: Record<number, number> = {};
    let oldest = 0;
    for (let index = frames.length; index--;) {
      const group = frames[index][GROUP_AT];
      held[group] = (held[group] ?? 0) + frames[index].length;
      if (held[group] >= (held[frames[oldest][GROUP_AT]] ?? 0)) oldest = index;
    }
    return oldest;
  }

  context.watch("history", { usage: () => ({ size: frames.length, cap: HISTORY_CAP, dropped }) });

  return {
    frames,
    bornAtMs: births,
    keep(frame, bornAtMs) {
      frames.push(frame);
      births.push(bornAtMs);
      for (freeBytes -= frame.length; frames.length > HISTORY_CAP || freeBytes < 0; dropped++) {
        const index = frames[0][GROUP_AT] === frame[GROUP_AT] ? 0 : oldestOfBusiest();
        freeBytes += frames.splice(index, 1)[0].length;
        births.splice(index, 1);
      }
    },
    each(group, visit) {
      frames.forEach((frame, index) => {
        if (frame[GROUP_AT] === group) visit(decodeFrame(frame)!, context.hal.now() - births[index]);
      });
    },
  };
}
