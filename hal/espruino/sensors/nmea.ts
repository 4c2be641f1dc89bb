// Position and speed from the GGA and RMC sentences of any satellite system. Time and date are never taken.
import type { Position } from "../../index.ts";

/** The standard allows 82 characters; precise receivers send a few more. */
const LONGEST_SENTENCE = 120;
const FIX_LIFETIME_MS = 5000;
const MPS_PER_KNOT = 1852 / 3600;

export interface NmeaReader {
  /** Takes the receiver's output, cut anywhere. */
  feed(text: string): void;
  position(): Position | undefined;
  /** Well-formed GGA and RMC sentences so far, with or without a fix. */
  sentences: number;
}

/** NaN unless `text` is digits with at most one point. `Number` alone would take signs, hex and blanks. */
function decimal(text: string): number {
  return /^\d[\d.]*$/.test(text) ? +text : NaN;
}

/** From degrees and minutes run together, and a letter from `sides`, of which the first is positive. */
function degrees(text: string, side: string, sides: string, limit: number): number {
  const whole = Math.floor(decimal(text) / 100);
  const minutes = decimal(text) - whole * 100;
  const value = whole + minutes / 60;
  // Leading zeros are always sent, so a field of another width has lost characters.
  if (text.split(".")[0].length !== (limit === 90 ? 4 : 5) || !(minutes < 60 && value <= limit)) return NaN;
  return side === sides[0] ? value : side === sides[1] ? -value : NaN;
}

function checksumHolds(sentence: string): boolean {
  const star = sentence.length - 3;
  let sum = 0x100;
  for (let index = 0; index < star; index++) sum ^= sentence.charCodeAt(index);
  return sentence.slice(star).toLowerCase() === "*" + sum.toString(16).slice(1);
}

export function createNmeaReader(now: () => number): NmeaReader {
  let pending = "";
  let fix: { latitude: number; longitude: number } | undefined;
  let fixAtMs = 0;
  let speedMps = NaN;
  let speedAtMs = 0;

  function isRecent(atMs: number): boolean {
    return Math.abs(now() - atMs) <= FIX_LIFETIME_MS;
  }

  /** `sentence` is what stands between the dollar sign and the line's end. */
  function read(sentence: string): void {
    const kind = sentence.slice(2, 6);
    const isGga = kind === "GGA,";
    if (!(isGga || kind === "RMC,") || sentence.length > LONGEST_SENTENCE || !checksumHolds(sentence)) return;
    const fields = sentence.slice(0, -3).split(",");
    // One in 256 sentences that lost their middle still passes the checksum.
    if (isGga ? fields.length !== 15 : fields.length < 12 || fields.length > 14) return;
    reader.sentences++;
    // Dead reckoning, manual entry and simulation are not fixes.
    const fixed = isGga ? /^[1-5]$/.test(fields[6]) : fields[2] === "A" && !/[EMNS]/.test(fields[12] || "");
    if (!fixed) return void (fix = undefined);
    const at = isGga ? 2 : 3;
    const latitude = degrees(fields[at], fields[at + 1], "NS", 90);
    const longitude = degrees(fields[at + 2], fields[at + 3], "EW", 180);
    if (isNaN(latitude + longitude)) return;
    fix = { latitude, longitude };
    fixAtMs = now();
    if (isGga) return;
    speedMps = decimal(fields[7]) * MPS_PER_KNOT;
    speedAtMs = fixAtMs;
  }

  const reader: NmeaReader = {
    sentences: 0,
    feed(text) {
      const lines = (pending + text).split("\n");
      pending = lines.pop()!;
      if (pending.length > 2 * LONGEST_SENTENCE) pending = pending.slice(-LONGEST_SENTENCE - 2);
      lines.forEach((line) => {
        const start = line.lastIndexOf("$");
        if (start >= 0) read(line.slice(start + 1).split("\r")[0]);
      });
    },
    position() {
      if (!fix || !isRecent(fixAtMs)) return;
      const speedKnown = speedMps >= 0 && isRecent(speedAtMs);
      return speedKnown ? { latitude: fix.latitude, longitude: fix.longitude, speedMps } : fix;
    },
  };
  return reader;
}
