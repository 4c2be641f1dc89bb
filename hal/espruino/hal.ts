import type { Cipher, Hal } from "../index.ts";
import { createRandom } from "../random.ts";
import type { Clock } from "./clock.ts";
import { createStorage } from "./storage.ts";

declare const E: { toUint8Array(bytes: string): Uint8Array; toString(bytes: Uint8Array): string };

/** What differs from board to board. */
export type Hardware = Pick<Hal, "radio"> & Partial<Pick<Hal, "battery" | "position" | "feedWatchdog">>;

export function createHal(clock: Clock, seed: number, hardware: Hardware, cipher?: Cipher): Hal {
  const tick = clock.tick;
  const radio = hardware.radio;
  const listen = radio.listen;
  const send = radio.send;
  const unknown = (): undefined => undefined;
  let onSent: (sent: boolean) => void;

  function finishSend(sent: boolean): void {
    tick();
    onSent(sent);
  }

  // Drivers know nothing of the clock, so their two ways into the firmware move it here.
  radio.listen = (listener) =>
    listen((frame, rssiDbm, snrDb) => {
      tick();
      listener(frame, rssiDbm, snrDb);
    });
  radio.send = (frame, done) => {
    onSent = done;
    send(frame, finishSend);
  };

  const board = {
    storage: createStorage(),
    // Espruino's strings are bytes already, and hold UTF-8 as it is.
    text: { encode: E.toUint8Array, decode: E.toString },
    cipher,
    battery: unknown,
    position: unknown,
  };
  return Object.assign(board, clock, createRandom(seed), hardware);
}
