// The reliability pair factor (the paper's equation 3), and the distances that go into it.
import type { Position } from "../../../hal/index.ts";

/** Distances are scaled so that the radio's range is this. */
export const RANGE = 350;
/** Factors are whole hundredths, in tables and on air. */
export const FACTOR_SCALE = 100;
export const HIGHEST_FACTOR = 65535;

/** A coordinate goes on air as the low 16 bits of a count of 2^-24 turns, which repeat every 156 km. */
const STEPS_PER_DEGREE = 16777216 / 360;
const STEP_M = 2.386;

/** Batteries run from 0 to 1000. `signalGrowth` is the differential signal strength, Ds. */
export function pairFactor(
  battery: number,
  otherBattery: number,
  signalGrowth: number,
  distance: number,
): number {
  const power = Math.min(battery, otherBattery) + Math.max(-100, Math.min(signalGrowth, 100));
  const factor = (FACTOR_SCALE * Math.max(power, 0)) / Math.max(1, Math.min(distance, RANGE));
  return Math.min(Math.round(factor), HIGHEST_FACTOR);
}

export function coordinateWord(degrees: number): number {
  return Math.floor(degrees * STEPS_PER_DEGREE) & 0xffff;
}

function metresApart(degrees: number, word: number): number {
  return (((coordinateWord(degrees) - word) << 16) >> 16) * STEP_M;
}

export function metresTo(here: Position, latitudeWord: number, longitudeWord: number): number {
  const north = metresApart(here.latitude, latitudeWord);
  const east = metresApart(here.longitude, longitudeWord) * Math.cos((here.latitude * Math.PI) / 180);
  return Math.sqrt(north * north + east * east);
}
