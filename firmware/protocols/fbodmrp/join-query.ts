// The fields that FBODMRP adds to a join query: the paper's figure 3.
import type { Fields } from "../../wire/body.ts";

/** A query's type says which methods its forwarders run: 0 is both, and 2 is confinement alone. */
export const FUZZY_ONLY = 1;
export const PLAIN = 3;

export const QUERY_LAYOUT = {
  type: 1,
  /** The number of previous forwarding group nodes visited. */
  nopfg: 1,
  /** Hops since the last of them. */
  strayHops: 1,
  // The rest describe the node that sent this copy.
  bandwidth: 1,
  loss: 1,
  speed: 1,
  power: 1,
};

export type JoinQuery = Fields<typeof QUERY_LAYOUT>;
export type Quality = Pick<JoinQuery, "bandwidth" | "loss" | "speed" | "power">;

/** NOPFG is a signed byte. Any negative value switches confinement off, and sources send −1. */
export const FIRST_NEGATIVE = 128;
export const UNCONFINED = 255;

/** Units on air. Loss and power are in percent. */
export const BANDWIDTH_PER_MBPS = 10;
export const SPEED_PER_MPS = 4;
