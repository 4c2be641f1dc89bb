// Keeps to what Espruino has, so that one script can drive the firmware on both runtimes.
import type { Cipher, FrameListener, Hal, Position, Radio, TextCodec } from "../index.ts";
import { createRandom } from "../random.ts";

export type RadioTraits = Omit<Radio, "busy" | "send" | "listen">;

export interface MockHalOptions {
  seed?: number;
  /** Where the clock starts. */
  startMs?: number;
  /** Overrides of a 2 Mbit/s radio with 255-byte frames. */
  radio?: Partial<RadioTraits>;
  /** Pass another mock's `files` to model a restart. */
  files?: Record<string, Uint8Array>;
  cipher?: Cipher;
}

export interface SentFrame {
  readonly atMs: number;
  readonly bytes: Uint8Array;
}

export interface MockHal extends Hal {
  /** Every frame handed to the radio, oldest first. */
  readonly sent: SentFrame[];
  readonly files: Record<string, Uint8Array>;
  /** Moves the clock, running each timer at its moment. */
  advance(ms: number): void;
  /** Hands the node a frame as if the radio had just heard it. */
  inject(frame: Uint8Array, rssiDbm?: number, snrDb?: number): void;
  setBattery(percent: number | undefined): void;
  setPosition(position: Position | undefined): void;
  setChannelBusy(busy: boolean): void;
  pendingTimers(): number;
}

interface MockTimer {
  readonly atMs: number;
  readonly task: () => void;
}

export function createScriptedHal(text: TextCodec, options: MockHalOptions): MockHal {
  const generator = createRandom(options.seed ?? 1);
  const files = options.files ?? {};
  const sent: SentFrame[] = [];
  const timers: MockTimer[] = [];
  let nowMs = options.startMs ?? 0;
  let battery: number | undefined;
  let position: Position | undefined;
  let channelBusy = false;
  let sending = false;
  let listener: FrameListener | undefined;

  function after(ms: number, task: () => void): MockTimer {
    const timer = { atMs: nowMs + Math.max(ms, 0), task };
    let index = timers.length;
    while (index && timers[index - 1].atMs > timer.atMs) index--;
    timers.splice(index, 0, timer);
    return timer;
  }

  const radio: Radio = {
    maxFrameBytes: 255,
    senseMs: 0,
    airtimeMs: (frameBytes) => 0.328 + frameBytes * 0.004,
    busy: () => channelBusy,
    listen: (next) => void (listener = next),
    send(bytes, done) {
      if (sending) throw new Error("send() was called before the previous frame was done");
      if (bytes.length > radio.maxFrameBytes) throw new Error("the frame is longer than maxFrameBytes");
      sending = true;
      sent.push({ atMs: nowMs, bytes: new Uint8Array(bytes) });
      after(radio.airtimeMs(bytes.length), () => {
        sending = false;
        done(true);
      });
    },
  };
  Object.assign(radio, options.radio ?? {});

  return {
    radio,
    text,
    cipher: options.cipher,
    storage: {
      read: (name) => files[name] && new Uint8Array(files[name]),
      write: (name, content) => !!(files[name] = new Uint8Array(content)),
    },
    now: () => nowMs,
    after,
    cancel(timer) {
      const index = timers.indexOf(timer as MockTimer);
      if (index >= 0) timers.splice(index, 1);
    },
    random: generator.random,
    stirRandom: generator.stirRandom,
    battery: () => battery,
    position: () => position,

    sent,
    files,
    advance(ms) {
      const endMs = nowMs + ms;
      while (timers.length && timers[0].atMs <= endMs) {
        const timer = timers.shift()!;
        nowMs = timer.atMs;
        timer.task();
      }
      nowMs = endMs;
    },
    inject(frame, rssiDbm, snrDb) {
      if (listener) listener(frame, rssiDbm, snrDb);
    },
    setBattery: (percent) => void (battery = percent),
    setPosition: (next) => void (position = next),
    setChannelBusy: (busy) => void (channelBusy = busy),
    pendingTimers: () => timers.length,
  };
}
