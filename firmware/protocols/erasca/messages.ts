import type { Hal } from "../../../hal/index.ts";
import type { Group } from "../core-mesh/group.ts";

// The status declaration, kind 3, is the mesh's.
export const JOIN_REQUEST = 4;
export const JOIN_ACKNOWLEDGEMENT = 5;
export const FAILURE_REQUEST = 6;
export const ELECTION_REQUEST = 7;
export const CORE_ELECTION = 8;
export const MIRROR_OFFER = 9;

// A core's standing. When two cores meet, the higher standing wins, then the better battery.
/** The core asks to be replaced: the paper's "resource exhaustion" message. */
export const RESIGNING = 0;
export const NEWCOMER = 1;
/** It has a following, so a receiver that appointed itself while out of range will not unseat it. */
export const ESTABLISHED = 2;

export const STATUS_DECLARATION_LAYOUT = {
  core: 2,
  sequence: 2,
  distance: 1,
  flags: 1,
  battery: 1,
  standing: 1,
  coreBattery: 1,
  mirror: 2,
  mirrorRating: 1,
};
/** The last that the sender heard of the core. Failure and election messages all start with it. */
export const LOST_CORE_LAYOUT = { core: 2, sequence: 2 };
export const CANDIDATE_LAYOUT = { battery: 1, neighbours: 1, candidate: 2 };
export const MIRROR_OFFER_LAYOUT = { battery: 1, distance: 1 };

/** A board that cannot tell ranks below a full battery and above a weak one. */
const UNKNOWN_BATTERY_PERCENT = 50;

export function batteryPercent(hal: Hal): number {
  return Math.round(hal.battery() ?? UNKNOWN_BATTERY_PERCENT);
}

export interface ErascaGroup extends Group {
  standing: number;
  coreBattery: number;
  /** The mirror core, or 0. */
  mirror: number;
  mirrorRating: number;
  /** The best offer to be mirror in this round, as rating × 65536 + node; 0 for none. */
  bestOffer: number;
  /** The kind of the last failure or election message that the node passed on in this round, or 0. */
  phase: number;
  /** The score of the best candidate that the node has heard of in this election. */
  topmost: number;
}
