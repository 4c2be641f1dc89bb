// Sets several laptops' clocks against each other.
import { median } from "d3-array";
import { InputError } from "../input/input-error.ts";
import type { Recording } from "./reader.ts";

const MIN_SHARED_FRAMES = 3;
const MAX_SIGHTINGS = 300000;
/** The same bytes further apart than this are two transmissions, and tell nothing. */
const ONE_TRANSMISSION_MS = 1000;
/** Over a shorter time, the console's delays would pass for drift. */
const DRIFT_SHOWS_AFTER_MS = 600000;

/** Takes a recording's `atMs` to `offsetMs + rate * atMs`. */
export interface Alignment {
  readonly by: "reference" | "frames" | "wall clock";
  readonly sharedFrames: number;
  readonly offsetMs: number;
  readonly rate: number;
}

/** When each frame ended, by its bytes. */
type Sightings = Map<string, number>;

function sightingsIn(recording: Recording): Sightings {
  const sightings: Sightings = new Map();
  for (const record of recording.records()) {
    if (record.type !== "sent" && record.type !== "heard") continue;
    const endMs = record.atMs + (record.type === "sent" ? record.airtimeMs : 0);
    const key = Buffer.from(record.frame).toString("latin1");
    const earlierMs = sightings.get(key);
    if (earlierMs === undefined && sightings.size < MAX_SIGHTINGS) sightings.set(key, endMs);
    else if (endMs - earlierMs! > ONE_TRANSMISSION_MS) sightings.set(key, NaN);
  }
  return sightings;
}

function byFrames(own: Sightings, placed: Sightings): Alignment | undefined {
  const pairs = [...own]
    .map(([key, atMs]) => ({ atMs, leadMs: placed.get(key)! - atMs }))
    .filter(({ leadMs }) => !Number.isNaN(leadMs));
  if (pairs.length < MIN_SHARED_FRAMES) return;
  const [early, late] = [pairs.slice(0, pairs.length / 2), pairs.slice(pairs.length / 2)].map((half) => ({
    atMs: median(half, (pair) => pair.atMs)!,
    leadMs: median(half, (pair) => pair.leadMs)!,
  }));
  const spanMs = late.atMs - early.atMs;
  const drift = spanMs < DRIFT_SHOWS_AFTER_MS ? 0 : (late.leadMs - early.leadMs) / spanMs;
  const offsetMs = median(pairs, ({ atMs, leadMs }) => leadMs - drift * atMs)!;
  return { by: "frames", sharedFrames: pairs.length, offsetMs, rate: 1 + drift };
}

function byWallClock({ path, header }: Recording, reference: Recording): Alignment {
  const offsetMs = header.startUnixMs! - reference.header.startUnixMs!;
  if (!Number.isNaN(offsetMs)) return { by: "wall clock", sharedFrames: 0, offsetMs, rate: 1 };
  throw new InputError(
    `${path}: it shares no frames with ${reference.path}, and a simulation has no wall clock`,
  );
}

/** Against the first recording's clock. Two that share no frame may still be linked through a third. */
export function align(recordings: readonly Recording[]): Alignment[] {
  const waiting = new Map(recordings.map((recording, index) => [index, sightingsIn(recording)]));
  const alignments: Alignment[] = [];
  const placed: Sightings = new Map();

  function place(index: number, alignment: Alignment): void {
    for (const [key, atMs] of waiting.get(index)!) {
      if (!placed.has(key)) placed.set(key, alignment.offsetMs + alignment.rate * atMs);
    }
    waiting.delete(index);
    alignments[index] = alignment;
  }

  place(0, { by: "reference", sharedFrames: 0, offsetMs: 0, rate: 1 });
  while (waiting.size) {
    const before = waiting.size;
    for (const [index, sightings] of waiting) {
      const alignment = byFrames(sightings, placed);
      if (alignment) place(index, alignment);
    }
    const [next] = waiting.keys();
    if (waiting.size === before) place(next, byWallClock(recordings[next], recordings[0]));
  }
  return alignments;
}
