// Judges what a bundle did in a storm.
import { protocolNames, type ProtocolName } from "../../firmware/protocols/index.ts";
import { exerciseBundle, type Outcome } from "./exercise.ts";

export const PROMISED_TO_FIT = protocolNames.filter((name) =>
  ["braid", "erasca", "fbodmrp", "ipmrm", "mrp-bp"].includes(name),
);

/** What the node did wrong. Empty if nothing. */
export function faultsIn({ samples, matchesSource, deliversAfterwards }: Outcome): string[] {
  const faults = new Set<string>();
  for (const { tables, error } of samples) {
    if (error) faults.add(`it threw: ${error}`);
    for (const [name, { size, cap }] of Object.entries(tables)) {
      if (size > cap) faults.add(`${name} passed its cap of ${cap}`);
    }
  }
  if (!samples.at(-1)?.delivered) faults.add("no frame of the storm reached the application");
  if (!matchesSource) faults.add("it did not do what its source does on Node");
  if (!deliversAfterwards) faults.add("it did not deliver afterwards");
  return [...faults];
}

/** Pushes random and mutated frames, sealed with the right key, through a Puck.js bundle on the interpreter. */
export async function fuzzBundle(protocol: ProtocolName, frames: number, seed = 1): Promise<string[]> {
  return faultsIn(await exerciseBundle({ protocol, board: "puckjs", frames, seed }));
}

export interface MemoryUse {
  readonly peakBlocks: number;
  /** The mean of the storm's last quarter, less that of its second. */
  readonly growthBlocks: number;
  /** Tables with room to spare in the sample that took the most blocks, as "name size/cap". */
  readonly notFull: string[];
}

export function memoryUse({ samples }: Outcome): MemoryUse {
  const peak = samples.reduce((most, sample) => (sample.blocks > most.blocks ? sample : most));
  const quarter = Math.floor(samples.length / 4);
  const meanFrom = (start: number): number =>
    samples.slice(start, start + quarter).reduce((sum, { blocks }) => sum + blocks, 0) / quarter;
  return {
    peakBlocks: peak.blocks,
    growthBlocks: Math.round(meanFrom(samples.length - quarter) - meanFrom(quarter)),
    notFull: Object.entries(peak.tables)
      .filter(([, { size, cap }]) => size < cap)
      .map(([name, { size, cap }]) => `${name} ${size}/${cap}`),
  };
}

/** Samples differ by the frames and timers that happen to be waiting. */
export function isFlat({ peakBlocks, growthBlocks }: MemoryUse): boolean {
  return growthBlocks <= 0.05 * peakBlocks;
}
