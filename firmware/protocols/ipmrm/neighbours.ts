// Neighbour information (NI): who is in range, how reliable the pair is, and who is pruned.
import { Slots } from "../../link/slots.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { IpmrmParameters } from "./parameters.ts";
import { coordinateWord, FACTOR_SCALE, metresTo, pairFactor, RANGE } from "./reliability.ts";

/** A neighbour that relays nothing counts as gone after this many hello periods of silence. */
export const MISSED_HELLOS = 2.5;

const NEIGHBOUR_CAP = 32;
const ASSUMED_SENSITIVITY_DBM = -100;
const SIGNAL_GROWTH_PER_DB = 10;

export interface NeighbourInformation {
  /** What this node tells its neighbours of itself, in hellos and requests. */
  beacon(): number[];
  /** Takes in a neighbour's beacon and gives the pair's factor. */
  measure(id: number, beacon: number[], rssiDbm: number | undefined): number;
  prunes(factor: number): boolean;
  /** Sets the neighbour's pruned flag from its hello. True if that prunes it for the first time since it was sound. */
  newlyPruned(id: number, beacon: number[], rssiDbm: number | undefined): boolean;
  hear(id: number): void;
  /** `undefined` for a node that is not in the table. */
  silentMs(id: number): number | undefined;
  /** In a crowd, makes other neighbours give way to this one until then. */
  keep(id: number, untilMs: number): void;
}

export function createNeighbourInformation(
  context: ProtocolContext,
  parameters: IpmrmParameters,
): NeighbourInformation {
  const hal = context.hal;
  const radio = hal.radio;
  const slots = new Slots(NEIGHBOUR_CAP);
  const ids = slots.keys;
  const heardAtMs = new Float64Array(NEIGHBOUR_CAP);
  const prunedFlags = new Uint8Array(NEIGHBOUR_CAP);
  /** In quarters of a dBm. 0 where unknown. */
  const signals = new Int16Array(NEIGHBOUR_CAP);
  context.watch("neighbourInformation", slots);

  function battery(): number {
    return Math.round(10 * (hal.battery() ?? 100));
  }

  function distance(beacon: number[], rssiDbm: number | undefined): number {
    const here = hal.position();
    if (here && (beacon[1] || beacon[2])) {
      return (RANGE * metresTo(here, beacon[1], beacon[2])) / (radio.rangeM ?? parameters.assumedRangeM);
    }
    if (rssiDbm === undefined) return RANGE / 2;
    const marginDb = rssiDbm - (radio.sensitivityDbm ?? ASSUMED_SENSITIVITY_DBM);
    return RANGE / Math.pow(10, marginDb / 10 / parameters.pathLossExponent);
  }

  function keep(id: number, untilMs: number): number {
    let row = ids.indexOf(id);
    if (row < 0) {
      row = slots.claim(id);
      slots.usedAtMs[row] = signals[row] = prunedFlags[row] = 0;
    }
    heardAtMs[row] = hal.now();
    slots.usedAtMs[row] = Math.max(slots.usedAtMs[row], untilMs);
    return row;
  }

  /** In a crowd a stranger waits for a row to fall silent, or no neighbour would stay long enough to be compared. */
  function hasRoom(): boolean {
    const silentSinceMs = hal.now() - MISSED_HELLOS * parameters.helloMs * context.stretch;
    return ids.indexOf(0) >= 0 || Math.min.apply(null, slots.usedAtMs as unknown as number[]) < silentSinceMs;
  }

  function measure(id: number, beacon: number[], rssiDbm: number | undefined): number {
    let growthDb = 0;
    if (ids.indexOf(id) >= 0 || hasRoom()) {
      const row = keep(id, hal.now());
      if (rssiDbm && signals[row]) growthDb = rssiDbm - signals[row] / 4;
      signals[row] = 4 * (rssiDbm ?? 0);
    }
    return pairFactor(battery(), beacon[0], SIGNAL_GROWTH_PER_DB * growthDb, distance(beacon, rssiDbm));
  }

  function prunes(factor: number): boolean {
    return parameters.pruning && factor / FACTOR_SCALE <= parameters.threshold;
  }

  return {
    keep,
    beacon() {
      const here = parameters.sharePosition && hal.position();
      return here
        ? [battery(), coordinateWord(here.latitude), coordinateWord(here.longitude)]
        : [battery(), 0, 0];
    },
    measure,
    prunes,
    newlyPruned(id, beacon, rssiDbm) {
      const flag = +prunes(measure(id, beacon, rssiDbm));
      const row = ids.indexOf(id);
      if (row < 0) return false;
      const before = prunedFlags[row];
      prunedFlags[row] = flag;
      return flag > before;
    },
    hear(id) {
      const row = ids.indexOf(id);
      if (row >= 0) heardAtMs[row] = hal.now();
    },
    silentMs(id) {
      const row = ids.indexOf(id);
      if (row >= 0) return hal.now() - heardAtMs[row];
    },
  };
}
