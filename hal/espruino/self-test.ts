// The board's side of `fieldcast self-test`. It runs from RAM in place of the node, so no bundle carries it.
import type { Radio } from "../index.ts";
import type { LoraHealth } from "./lora/radio.ts";
import type { NmeaReader } from "./sensors/nmea.ts";

declare const global: { selfTest: { probe(id: number): void; readings(): Readings } };

/** A zero, which no node takes for the start of a frame; a mark of this run; the sender's id. */
export const PROBE_BYTES = 5;

export interface Readings {
  readonly health?: LoraHealth;
  /** Whether the latest probe left. Absent until that is known. */
  readonly left?: boolean;
  /** The RSSI of each board's probe, by its id. */
  readonly heard: Record<number, number | null>;
  readonly millivolts?: number | null;
  readonly sentences?: number;
  readonly located?: boolean;
}

export function offerSelfTest(
  mark: number,
  radio: Radio & { readonly health?: LoraHealth },
  millivolts?: () => number,
  gps?: NmeaReader,
): void {
  const heard: Readings["heard"] = {};
  let left: boolean | undefined;

  radio.listen((frame, rssiDbm) => {
    if (frame.length !== PROBE_BYTES || frame[0] || ((frame[1] << 8) | frame[2]) !== mark) return;
    heard[(frame[3] << 8) | frame[4]] = rssiDbm ?? null;
  });

  global.selfTest = {
    probe(id) {
      left = undefined;
      radio.send(new Uint8Array([0, mark >> 8, mark & 255, id >> 8, id & 255]), (sent) => void (left = sent));
    },
    readings: () => ({
      health: radio.health,
      left,
      heard,
      millivolts: millivolts && millivolts(),
      sentences: gps && gps.sentences,
      located: gps && !!gps.position(),
    }),
  };
}
