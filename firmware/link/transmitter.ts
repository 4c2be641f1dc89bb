import type { Hal, Timer } from "../../hal/index.ts";
import { encodeFrame, FIRST_CONTROL_KIND, type Packet } from "../wire/frame.ts";
import type { DutyCycle } from "./duty-cycle.ts";
import type { Seal } from "./seal.ts";
import { createSendQueue, type Outgoing, type QueueEntry, type SendQueue } from "./send-queue.ts";

/** A radio that has not finished a frame by then has hung, however slow it is. */
const STUCK_AFTER_MS = 60000;

export type DropReason = "too-large" | "queue-full" | "radio-failed" | "cannot-seal";

export interface TransmitterOptions {
  readonly id: number;
  readonly queueLength: number;
  /** Nothing is sent for this long after the start. */
  readonly quietMs: number;
  readonly dutyCycle?: DutyCycle;
  readonly seal?: Seal;
  /** Reports the end of every frame that was not called off. No reason means that it was sent. */
  onDone(packet: Packet, dropReason?: DropReason): void;
}

export interface Transmitter {
  readonly queue: SendQueue;
  /** The longest frame, before sealing, that the radio and the region allow. */
  readonly maxFrameBytes: number;
  transmit(packet: Packet, waitMs: number): Outgoing | undefined;
  callOff(outgoing: Outgoing | undefined): boolean;
  pause(ms: number): void;
  /** Time on air since the start. */
  airtimeMs(): number;
  stuck(): boolean;
}

/** The only way to the radio: each frame waits, takes its turn, listens, pays for its airtime and is sealed. */
export function createTransmitter(hal: Hal, options: TransmitterOptions): Transmitter {
  const radio = hal.radio;
  const seal = options.seal;
  const dutyCycle = options.dutyCycle;
  const overheadBytes = seal ? seal.overheadBytes : 0;
  const queue = createSendQueue(options.queueLength);
  const entries = queue.entries;
  let linkCounter = 0;
  let airtimeMs = 0;
  let onAir: QueueEntry | undefined;
  let onAirSinceMs = 0;
  let hold: Timer | undefined = hal.after(options.quietMs, resume);

  let maxFrameBytes = radio.maxFrameBytes;
  while (dutyCycle && maxFrameBytes && radio.airtimeMs(maxFrameBytes) > dutyCycle.longestMs) maxFrameBytes--;
  maxFrameBytes -= overheadBytes;

  function pause(ms: number): void {
    hal.cancel(hold);
    hold = hal.after(ms, resume);
  }

  function resume(): void {
    hold = undefined;
    if (onAir) return;
    const next = entries.find(isDue);
    if (next) attempt(next);
  }

  function isDue(entry: QueueEntry): boolean {
    return !entry.timer;
  }

  function attempt(entry: QueueEntry): void {
    const frame = entry.frame;
    const frameMs = radio.airtimeMs(frame.length + overheadBytes);
    const waitMs = radio.busy() ? backoffMs(entry, frameMs) : dutyCycle && dutyCycle.spend(frameMs);
    if (waitMs) return pause(waitMs);
    queue.serve(entry);
    onAir = entry;
    onAirSinceMs = hal.now();
    frame[1] |= linkCounter++ & 7;
    const sealed = seal ? seal.close(frame) : frame;
    if (!sealed) return finish("cannot-seal");
    airtimeMs += frameMs;
    radio.send(sealed, onRadioDone);
  }

  function backoffMs(entry: QueueEntry, frameMs: number): number {
    return radio.senseMs + (entry.backoffMs ? entry.backoffMs() : hal.random() * frameMs) || 1;
  }

  function onRadioDone(sent: boolean): void {
    finish(sent ? undefined : "radio-failed");
  }

  function finish(dropReason?: DropReason): void {
    const entry = onAir!;
    onAir = undefined;
    options.onDone(entry.packet, dropReason);
    if (!dropReason && entry.onSent) entry.onSent();
    if (entries.length && !hold) resume();
  }

  return {
    queue,
    maxFrameBytes,
    pause,

    transmit(packet, waitMs) {
      if (packet.bytes.length > maxFrameBytes) return void options.onDone(packet, "too-large");
      const entry: QueueEntry = {
        packet,
        frame: encodeFrame(packet, options.id),
        flow: packet.kind < FIRST_CONTROL_KIND ? packet.origin : 0,
        turn: 0,
        timer: hal.after(waitMs, () => {
          entry.timer = undefined;
          if (!hold) resume();
        }),
      };
      const evicted = queue.add(entry);
      if (!evicted) return entry;
      hal.cancel(evicted.timer);
      options.onDone(evicted.packet, "queue-full");
      return evicted === entry ? undefined : entry;
    },

    callOff(outgoing) {
      if (!outgoing) return false;
      hal.cancel((outgoing as QueueEntry).timer);
      return queue.remove(outgoing);
    },

    airtimeMs: () => airtimeMs,
    stuck: () => !!onAir && hal.now() - onAirSinceMs > STUCK_AFTER_MS,
  };
}
