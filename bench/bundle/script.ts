// Writes the steps that one node is put through, with its frames as its radio would hear them.
import { fragmenting } from "../../firmware/link/fragments.ts";
import type { SealContext } from "../../firmware/link/seal.ts";
import { stampAt, stampSeal } from "../../firmware/link/stamp-seal.ts";
import type { ProtocolName } from "../../firmware/protocols/index.ts";
import { createPacket, DATA, encodeFrame } from "../../firmware/wire/frame.ts";
import { createMockHal } from "../../hal/mock/index.ts";
import { nodeCipher } from "../../hal/node-cipher.ts";
import { STEP } from "./steps.ts";
import { createStorm, TARGET_ID } from "./storm.ts";

export const JOINED_GROUPS = [1, 2, 3, 4, 5, 6, 7, 8];
const SAMPLES = 20;
const BLE_FRAME_BYTES = 24;
const FRAME_GAP_MS = 15;
/** Tables fill in a burst, and timers come due in the lull after it. */
const BURST_FRAMES = 500;
const LULL_MS = 20000;
const SEND_EVERY_FRAMES = 12;
const RECOVERY_MS = 120000;
const STRANGER_ID = 4242;

export interface Script {
  readonly protocol: ProtocolName;
  readonly radio: "ble" | "lora";
  readonly key: Uint8Array;
  readonly frames: number;
  readonly seed: number;
  readonly countBlocks: boolean;
}

/** The last two samples stand either side of one sound message, which comes after the storm. */
export function writeSteps({ protocol, radio, key, frames, seed, countBlocks }: Script): Uint8Array {
  const steps: Uint8Array[] = [];
  const hal = createMockHal({ seed, cipher: nodeCipher(key) });
  const nextFrame = createStorm(protocol, seed);
  const seal = stampSeal(stampAt(Date.now() + 60000))({ hal, watch() {} } as unknown as SealContext);

  const step = (kind: number, data: Iterable<number>): void => {
    const bytes = [...data];
    steps.push(Uint8Array.of(kind, bytes.length, ...bytes));
  };
  const wait = (ms: number): void => step(STEP.wait, [ms >>> 24, ms >>> 16, ms >>> 8, ms]);
  const sample = (dump = false): void => step(STEP.sample, [+dump]);
  const direct = {
    ...hal.radio,
    maxFrameBytes: BLE_FRAME_BYTES,
    send(bytes: Uint8Array, done: (sent: boolean) => void) {
      step(STEP.hear, bytes);
      done(true);
    },
  };
  const air = radio === "ble" ? fragmenting(hal, direct) : direct;
  const hear = (frame: Uint8Array): void => air.send(seal.close(frame)!, () => {});

  wait(5000);
  for (let count = 1; count <= frames; count++) {
    hear(nextFrame());
    // Now and then, bytes that no holder of the key made.
    if (hal.random() < 0.03) direct.send(nextFrame().subarray(0, BLE_FRAME_BYTES), () => {});
    wait(FRAME_GAP_MS);
    if (count % SEND_EVERY_FRAMES === 0)
      step(STEP.send, [1 + Math.floor(hal.random() * 12), ...new Uint8Array(30)]);
    if ((frames - count) % Math.ceil(frames / SAMPLES) === 0) sample(countBlocks && count === frames);
    if (count % BURST_FRAMES === 0) wait(LULL_MS);
  }

  wait(RECOVERY_MS);
  sample();
  const fields = {
    kind: DATA,
    priority: 2,
    origin: STRANGER_ID,
    group: JOINED_GROUPS[0],
    epoch: 1,
    sequence: 0,
  };
  // A radio that is sending hears nothing, so the message is repeated. It must arrive once.
  for (let copy = 0; copy < 4; copy++) {
    hear(encodeFrame({ ...createPacket(fields, [0x07]), via: TARGET_ID }, STRANGER_ID));
    wait(1000);
  }
  sample();
  return Buffer.concat(steps);
}
