// A trial's log: one file of fixed size, filled with 16-byte entries that are each written once. A power cut
// can spoil only the entry being written, and its check shows that. docs/trials.md gives the bytes.

declare const E: { CRC32(bytes: Uint8Array): number; toUint8Array(bytes: string): Uint8Array };
declare function require(name: "Storage"): {
  read(name: string, offset?: number, length?: number): string | undefined;
  write(name: string, content: Uint8Array, offset: number, size: number): boolean;
};

export const LOG_FILE = "fc.trial.log";
export const LOG_VERSION = 1;
export const ENTRY_BYTES = 16;
export const CHECK_AT = 14;

export const OPENING = 1;
export const BOOTED = 2;
export const ALIVE = 3;
/** The clock was set by a computer, or moved forward by a message from the future. */
export const CLOCK_SET = 4;
export const CLOCK_GUESSED = 5;
export const JOINED = 6;
export const LEFT = 7;
export const MESSAGE_SENT = 8;
export const MESSAGE_DELIVERED = 9;
export const FRAMES = 10;
export const ENDED = 11;
export const FULL = 12;

/** Kept for `FULL`, and for the setting of the clock at the handover. */
const RESERVED_ENTRIES = 5;

export interface TrialLog {
  /** The time of the latest entry that was there when the log was opened. */
  readonly lastMs: number;
  /** Whether the node's part is over, because the trial ended or the log is full. */
  over: boolean;
  /** The high half of `type` may hold a priority. */
  add(type: number, atMs: number, small?: number, short?: number, long?: number, bytes?: number): void;
  usedBytes(): number;
}

export function openTrialLog(sizeBytes: number): TrialLog {
  const flash = require("Storage");
  const entry = new Uint8Array(ENTRY_BYTES);
  const fields = new DataView(entry.buffer);
  const slots = sizeBytes / ENTRY_BYTES;
  const check = (): number => E.CRC32(entry.subarray(0, CHECK_AT)) & 0xffff;

  /** False for a slot that was never written. */
  function load(slot: number): boolean {
    const stored = flash.read(LOG_FILE, slot * ENTRY_BYTES, ENTRY_BYTES);
    if (stored) entry.set(E.toUint8Array(stored));
    return !!stored && entry.some((byte) => byte !== 255);
  }

  let used = 0;
  for (let blank = slots; used < blank;) {
    const middle = (used + blank) >> 1;
    if (load(middle)) used = middle + 1;
    else blank = middle;
  }

  // Only settings of the clock follow the end.
  let lastMs: number | undefined;
  let lastType = CLOCK_SET;
  for (let slot = used; lastType === CLOCK_SET && slot--;) {
    load(slot);
    if (fields.getUint16(CHECK_AT) !== check()) continue;
    lastMs ??= fields.getInt32(4);
    lastType = entry[0];
  }

  const log: TrialLog = {
    lastMs: lastMs ?? 0,
    over: lastType === ENDED || lastType === FULL,
    usedBytes: () => used * ENTRY_BYTES,
    add(type, atMs, small, short, long, bytes) {
      if (used >= slots || (log.over && type !== CLOCK_SET)) return;
      if (!log.over && used >= slots - RESERVED_ENTRIES && type !== ENDED) type = FULL;
      if (type === ENDED || type === FULL) log.over = true;
      entry.set([type, small ?? 0]);
      fields.setUint16(2, short ?? 0);
      fields.setInt32(4, Math.floor(atMs));
      fields.setInt32(8, long ?? 0);
      fields.setUint16(12, bytes ?? 0);
      fields.setUint16(CHECK_AT, check());
      try {
        flash.write(LOG_FILE, entry, used++ * ENTRY_BYTES, sizeBytes);
      } catch {
        // The node must go on relaying.
        log.over = true;
      }
    },
  };
  return log;
}
