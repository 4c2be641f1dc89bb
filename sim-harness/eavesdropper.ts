import type { FrameListener } from "../hal/index.ts";
import type { Medium } from "./media/medium.ts";

/** A bare radio with no firmware and no key. Its frames take the channel, but count in no result. */
export interface Eavesdropper {
  /** Adds a listener for every frame that it hears, as it was on air. */
  onFrame(listener: FrameListener): void;
  /** Sends any bytes, after those that it was given before. It does not listen for a free channel on LoRa. */
  send(frame: Uint8Array): void;
}

export function createEavesdropper(medium: Medium, index: number): Eavesdropper {
  const listeners: FrameListener[] = [];
  const queue: Uint8Array[] = [];
  const port = medium.open(index, {
    onAir() {},
    onFrame: (frame, _airtimeMs, rssiDbm, snrDb) =>
      listeners.forEach((listener) => listener(frame.slice(), rssiDbm, snrDb)),
  });

  function sendFirst(): void {
    port.send(queue[0], () => {
      queue.shift();
      if (queue.length) sendFirst();
    });
  }

  return {
    onFrame: (listener) => void listeners.push(listener),
    send(frame) {
      const { maxFrameBytes } = medium.traits;
      if (!frame.length || frame.length > maxFrameBytes) {
        throw new RangeError(`this radio sends frames of 1 to ${maxFrameBytes} bytes, not ${frame.length}`);
      }
      if (queue.push(new Uint8Array(frame)) === 1) sendFirst();
    },
  };
}
