// Reads a node's trial log, and puts its entries on the trial's true time.
import { crc32 } from "node:zlib";
import { greatest } from "d3-array";
import * as entries from "../../hal/espruino/trial-log.ts";
import { InputError } from "../../sim-harness/input/input-error.ts";

const NO_DRIFT_WITHIN_MS = 120000;

/** What `small`, `short`, `long` and `bytes` hold depends on the type. */
export interface Entry {
  readonly type: number;
  readonly priority: number;
  atMs: number;
  readonly small: number;
  readonly short: number;
  readonly long: number;
  readonly bytes: number;
}

export interface LoggedBoot {
  readonly entries: Entry[];
  /** False if no computer set its clock, whose times may then be early. */
  readonly timed: boolean;
}

export interface NodeLog {
  readonly node: number;
  readonly trial: number;
  readonly boots: LoggedBoot[];
  /** Entries that fail their check. A power cut may leave one. */
  readonly damaged: number;
}

function entryIn(slot: Buffer): Entry | undefined {
  if (slot.readUInt16BE(entries.CHECK_AT) !== (crc32(slot.subarray(0, entries.CHECK_AT)) & 0xffff)) return;
  return {
    type: slot[0] & 15,
    priority: (slot[0] >> 4) & 3,
    small: slot[1],
    short: slot.readUInt16BE(2),
    atMs: slot.readInt32BE(4),
    long: slot.readInt32BE(8),
    bytes: slot.readUInt16BE(12),
  };
}

/**
 * Takes the jumps out of a boot's clock, and adds its true lead instead: that which a computer found, on a line
 * from its first setting to its last to allow for drift, or else the node's own last guess.
 */
function retimed(boot: Entry[]): LoggedBoot {
  const settings: { clockMs: number; leadMs: number }[] = [];
  let leadMs = 0;
  for (const entry of boot) {
    if (entry.type === entries.CLOCK_SET || entry.type === entries.CLOCK_GUESSED) leadMs += entry.long;
    entry.atMs -= leadMs;
    if (entry.type === entries.CLOCK_SET) settings.push({ clockMs: entry.atMs, leadMs });
  }
  // A console only delays, so of the settings made at about one time, the furthest ahead is the best.
  const [first, last] = [settings[0], settings.at(-1)].map(
    (end) =>
      greatest(
        settings.filter(({ clockMs }) => Math.abs(clockMs - end!.clockMs) < NO_DRIFT_WITHIN_MS),
        (setting) => setting.leadMs,
      ) ?? { clockMs: 0, leadMs },
  );
  for (const entry of boot) {
    const along = Math.min(
      Math.max((entry.atMs - first.clockMs) / (last.clockMs - first.clockMs || 1), 0),
      1,
    );
    entry.atMs += first.leadMs + along * (last.leadMs - first.leadMs);
  }
  return { entries: boot, timed: settings.length > 0 };
}

export function readNodeLog(content: Buffer, source: string): NodeLog {
  const slots = Array.from({ length: Math.floor(content.length / entries.ENTRY_BYTES) }, (_, slot) =>
    entryIn(content.subarray(slot * entries.ENTRY_BYTES)),
  );
  const [opening] = slots;
  if (opening?.type !== entries.OPENING) throw new InputError(`${source}: this is not a node's trial log`);
  if (opening.small > entries.LOG_VERSION) {
    throw new InputError(
      `${source}: the log has version ${opening.small}, and this Fieldcast reads up to ${entries.LOG_VERSION}; upgrade it`,
    );
  }
  const boots: Entry[][] = [];
  for (const entry of slots) {
    if (entry?.type === entries.BOOTED) boots.push([]);
    if (entry) boots.at(-1)?.push(entry);
  }
  const damaged = slots.filter((entry) => !entry).length;
  return { node: opening.short, trial: opening.long, boots: boots.map(retimed), damaged };
}
