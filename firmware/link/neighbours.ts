import type { Hal } from "../../hal/index.ts";
import { Slots } from "./slots.ts";

/** The weight that link quality keeps from the past, for each frame that the neighbour sends. */
const MEMORY = 0.9;
const FIRST_QUALITY = 0.7;

/** A node that this one hears. Hearing is not reaching: nothing here says that it hears us. */
export interface Neighbour {
  readonly id: number;
  readonly heardAtMs: number;
  /** The share of its recent frames that arrived, 0 to 1, from gaps in their link counter. */
  readonly quality: number;
  /** Of the latest frame. */
  readonly rssiDbm: number | undefined;
}

export interface Neighbours {
  readonly slots: Slots;
  note(id: number, linkCounter: number, rssiDbm: number | undefined): void;
  get(id: number): Neighbour | undefined;
  /** The ids of those heard in the last `withinMs`. */
  recent(withinMs: number): number[];
}

export function createNeighbours(hal: Hal, cap: number): Neighbours {
  const slots = new Slots(cap);
  const ids = slots.keys;
  const heardAtMs = slots.usedAtMs;
  const counters = new Uint8Array(cap);
  const qualities = new Float32Array(cap);
  const signals = new Float32Array(cap);

  return {
    slots,

    note(id, linkCounter, rssiDbm) {
      let row = ids.indexOf(id);
      if (row < 0) qualities[(row = slots.claim(id))] = FIRST_QUALITY;
      else
        qualities[row] =
          (qualities[row] * MEMORY) / (1 + ((linkCounter - counters[row] - 1) & 7) / 9) + (1 - MEMORY);
      counters[row] = linkCounter;
      signals[row] = rssiDbm ?? NaN;
      heardAtMs[row] = hal.now();
    },

    get(id) {
      const row = id ? ids.indexOf(id) : -1;
      if (row < 0) return;
      const rssiDbm = isNaN(signals[row]) ? undefined : signals[row];
      return { id, heardAtMs: heardAtMs[row], quality: qualities[row], rssiDbm };
    },

    recent(withinMs) {
      const sinceMs = hal.now() - withinMs;
      const recent: number[] = [];
      ids.forEach((id, row) => {
        if (id && heardAtMs[row] >= sinceMs) recent.push(id);
      });
      return recent;
    },
  };
}
