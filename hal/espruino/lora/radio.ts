// Makes a `Radio` of either LoRa chip, and keeps it alive: no wait is without a deadline, the interrupt has
// a poll beside it, and a chip that hangs, forgets its settings or stays deaf is reset.
import type { FrameListener, Radio } from "../../index.ts";
import { loraAirtime, sensitivityDbm, symbolMs } from "../../lora.ts";
import { FRAME, openBus, type LoraChip, type LoraDriver, type LoraSettings } from "./bus.ts";

declare function digitalWrite(pin: number, level: number): void;
declare function getTime(): number;
declare function setWatch(task: () => void, pin: number, options: object): number;
declare function clearWatch(watch: number): void;

const MAX_FRAME_BYTES = 255;
const RESET_LOW_MS = 2;
const RESET_SETTLE_MS = 20;
const POLL_MS = 500;
const POLLS_PER_CHECK = 20;
/** A deaf chip may look sound in every register. A reset costs a quiet network nothing. */
const SILENT_POLLS_BEFORE_RESET = 1200;
const SEND_SLACK_MS = 200;
/** About how much of a preamble a listening chip needs before it shows it. */
const SENSE_SYMBOLS = 5;

export interface LoraHealth {
  /** The chip that answered, while it works. */
  chipName?: string;
  /** Why it was last reset, or does not start. */
  fault?: string;
  interrupts: number;
}

export interface LoraRadio extends Radio {
  readonly health: LoraHealth;
}

/** Uses the first of `drivers` whose chip answers. Without one, sends fail and it keeps trying. */
export function loraRadio(drivers: readonly LoraDriver[], settings: LoraSettings): LoraRadio {
  const airtimeMs = loraAirtime(settings);
  const health: LoraHealth = { interrupts: 0 };
  let chip: LoraChip | undefined;
  let resetting = false;
  let watch: number | undefined;
  let listener: FrameListener | undefined;
  let onSent: ((sent: boolean) => void) | undefined;
  let sendDeadline: ReturnType<typeof setTimeout>;
  let busySinceS: number | undefined;
  let polls = 0;
  let silentPolls = 0;

  function reset(fault?: string): void {
    health.fault = fault;
    chip = health.chipName = busySinceS = undefined;
    silentPolls = 0;
    resetting = true;
    if (watch !== undefined) clearWatch(watch);
    watch = undefined;
    digitalWrite(settings.reset, 0);
    setTimeout(() => {
      digitalWrite(settings.reset, 1);
      setTimeout(start, RESET_SETTLE_MS);
    }, RESET_LOW_MS);
  }

  function start(): void {
    resetting = false;
    try {
      let found: LoraChip | undefined;
      for (let index = 0; !found && index < drivers.length; index++) found = drivers[index](settings);
      if (!found) throw new Error("no chip answers");
      found.receive();
      // The XIAO's interrupt pin is also its button, which Espruino would debounce.
      watch = setWatch(onInterrupt, found.interruptPin, { repeat: true, edge: "rising", debounce: 0 });
      health.chipName = found.name;
      chip = found;
    } catch (error) {
      health.fault = (error as Error).message;
    }
  }

  /** Callers' callbacks run outside this, so that their exceptions are not blamed on the chip. */
  function withChip<Result>(task: (working: LoraChip) => Result): Result | undefined {
    try {
      return chip && task(chip);
    } catch (error) {
      reset((error as Error).message);
    }
  }

  function finishSend(sent: boolean): void {
    const done = onSent!;
    onSent = undefined;
    if (sent) withChip((working) => working.receive());
    else if (chip) reset("a frame never left");
    done(sent);
  }

  function transmitted(): boolean {
    return !!withChip((working) => working.transmitted());
  }

  function service(): void {
    if (onSent) {
      if (!transmitted()) return;
      clearTimeout(sendDeadline);
      return finishSend(true);
    }
    let heard: Parameters<FrameListener> | undefined;
    const keep: FrameListener = (frame, rssiDbm, snrDb) => void (heard = [frame, rssiDbm, snrDb]);
    if (withChip((working) => working.collect(keep))) busySinceS = undefined;
    if (!heard) return;
    silentPolls = 0;
    if (listener) listener(heard[0], heard[1], heard[2]);
  }

  function onInterrupt(): void {
    health.interrupts++;
    service();
  }

  function poll(): void {
    setTimeout(poll, POLL_MS);
    silentPolls++;
    service();
    if (++polls < POLLS_PER_CHECK || onSent || resetting) return;
    polls = 0;
    if (!chip) return reset(health.fault);
    if (withChip((working) => working.listening()) === false) reset("it stopped listening");
    else if (silentPolls > SILENT_POLLS_BEFORE_RESET && !busy()) reset("it heard nothing for ten minutes");
  }

  /** Noise can pass for a preamble, and a frame can fade out: neither may hold the channel for ever. */
  function busy(): boolean {
    const activity = withChip((working) => working.activity());
    if (activity) {
      busySinceS = busySinceS ?? getTime();
      const busyMs = Math.abs(getTime() - busySinceS) * 1000;
      if (busyMs < airtimeMs(activity === FRAME ? MAX_FRAME_BYTES : 1)) return true;
      withChip((working) => working.receive());
    }
    busySinceS = undefined;
    return resetting;
  }

  openBus(settings);
  reset();
  setTimeout(poll, POLL_MS);

  return {
    health,
    maxFrameBytes: MAX_FRAME_BYTES,
    senseMs: SENSE_SYMBOLS * symbolMs(settings),
    sensitivityDbm: sensitivityDbm(settings),
    airtimeMs,
    busy,
    listen: (next) => void (listener = next),
    send(frame, done) {
      onSent = done;
      busySinceS = undefined;
      withChip((working) => working.transmit(frame));
      const limitMs = chip ? 1.1 * airtimeMs(frame.length) + SEND_SLACK_MS : 0;
      sendDeadline = setTimeout(() => finishSend(transmitted()), limitMs);
    },
  };
}
