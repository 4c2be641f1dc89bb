// 802.11 broadcast as ns-2 models it: two-ray ground propagation, the DCF, and a receiver that locks on.
import { streamFor } from "../chance.ts";
import type { WifiRadio } from "../scenario/radio-schema.ts";
import type { Scheduler } from "../scheduler.ts";
import type { Antenna, Medium, Port } from "./medium.ts";
import {
  createPaths,
  toDbm,
  toMilliwatts,
  type Paths,
  type Propagation,
  type Surroundings,
} from "./paths.ts";

const CROSSOVER_M = 86;
const SENSED_PER_DECODED_RANGE = 550 / 250;
const SENSITIVITY_DBM = -64.4;
const NOISE_DBM = -95;
const CAPTURE_RATIO = 10;
const PREAMBLE_MS = 0.192;
const MAC_BYTES = 34;
const MAX_FRAME_BYTES = 2304;
const QUIET_MS = 0.05;
/** EIFS: the further wait after a frame that was sensed but not decoded, which an acknowledgement might follow. */
const GARBLED_WAIT_MS = 0.364;
const SLOT_MS = 0.02;
const BACKOFF_SLOTS = 32;
/** A signal takes about this long to cross the sensed range, so back-offs that end in one slot collide. */
const TRAVEL_MS = 0.002;

interface Transmission {
  readonly sender: Station;
  readonly frame: Uint8Array;
  readonly done: (sent: boolean) => void;
}

class Station {
  readonly index: number;
  readonly random: () => number;
  antenna: Antenna | undefined;
  /** When the last frame that it senses or sends ends. */
  busyUntilMs = -1;
  sendingUntilMs = -1;
  /** The frame that the receiver is locked on to: its times, its power, and its serial while it can be decoded. */
  lockedSinceMs = -1;
  lockedUntilMs = -1;
  lockedMw = 0;
  decoding = 0;
  /** The back-off: the slots left, and when they start to count. No slots is -1. */
  slotsLeft = -1;
  countsFromMs = 0;

  constructor(index: number, random: () => number) {
    this.index = index;
    this.random = random;
  }

  get backoffEndsMs(): number {
    return this.countsFromMs + this.slotsLeft * SLOT_MS;
  }

  /** Pauses the back-off for a frame that starts now. */
  defer(nowMs: number, endMs: number): void {
    if (endMs <= this.busyUntilMs) return;
    this.busyUntilMs = endMs;
    if (this.slotsLeft < 0 || this.backoffEndsMs <= nowMs + TRAVEL_MS) return;
    this.slotsLeft -= Math.max(Math.floor((nowMs + TRAVEL_MS - this.countsFromMs) / SLOT_MS), 0);
    this.countsFromMs = endMs + QUIET_MS;
  }

  /** True if the receiver locks on to the new frame and nothing has spoilt it yet. */
  lock(nowMs: number, endMs: number, powerMw: number): boolean {
    // Of frames that start in one slot, the nearer sender's arrives first.
    const overtakes = nowMs - this.lockedSinceMs < TRAVEL_MS && powerMw >= this.lockedMw * CAPTURE_RATIO;
    const free = overtakes || nowMs >= this.lockedUntilMs;
    if (!free && this.lockedMw >= powerMw * CAPTURE_RATIO) return false;
    this.decoding = 0;
    if (free) this.lockedSinceMs = nowMs;
    if (free || endMs > this.lockedUntilMs) {
      this.lockedUntilMs = endMs;
      this.lockedMw = powerMw;
    }
    return free && nowMs >= this.sendingUntilMs;
  }
}

function twoRayGround(rangeM: number): Propagation {
  const loss = (squared: number): number => squared * Math.max(squared, CROSSOVER_M * CROSSOVER_M);
  const sentMw = toMilliwatts(SENSITIVITY_DBM) * loss(rangeM * rangeM);
  const powerMw = (distanceSquared: number): number => sentMw / loss(distanceSquared);
  return { reachM: rangeM * SENSED_PER_DECODED_RANGE, sensitivityMw: powerMw(rangeM * rangeM), powerMw };
}

export class WifiMedium implements Medium {
  readonly traits: Medium["traits"];
  readonly draw = { sendW: 1.4, receiveW: 1, idleW: 0.83 };
  readonly queueLength = 60;
  private readonly scheduler: Scheduler;
  private readonly paths: Paths;
  private readonly stations: Station[];
  private readonly decodedMw: number;
  private readonly sensedMw: number;
  private serial = 0;

  constructor({ rangeM, mbps }: WifiRadio, around: Surroundings) {
    const propagation = twoRayGround(rangeM);
    this.scheduler = around.scheduler;
    this.paths = createPaths(around, propagation);
    this.decodedMw = propagation.sensitivityMw;
    this.sensedMw = propagation.powerMw(propagation.reachM ** 2, 0, 0, 0, 0);
    this.stations = Array.from(
      { length: around.layout.count },
      (_, index) => new Station(index, streamFor(around.seed, "access", index)),
    );
    this.traits = {
      maxFrameBytes: MAX_FRAME_BYTES,
      senseMs: 0,
      sensitivityDbm: SENSITIVITY_DBM,
      rangeM,
      airtimeMs: (frameBytes) => PREAMBLE_MS + ((MAC_BYTES + frameBytes) * 8) / (mbps * 1000),
    };
  }

  open(index: number, antenna: Antenna): Port {
    const sender = this.stations[index];
    const scheduler = this.scheduler;
    let waiting: Transmission;
    sender.antenna = antenna;

    // A back-off only ever ends later than planned, so its timer is checked when it fires instead of being moved.
    const contend = (): void => {
      if (sender.antenna !== antenna) return;
      if (sender.backoffEndsMs > scheduler.nowMs) scheduler.at(sender.backoffEndsMs, contend);
      else this.transmit(waiting, antenna);
    };

    return {
      busy: () => false,
      send(frame, done) {
        waiting = { sender, frame, done };
        sender.slotsLeft = Math.floor(sender.random() * BACKOFF_SLOTS);
        sender.countsFromMs = Math.max(scheduler.nowMs, sender.busyUntilMs) + QUIET_MS;
        contend();
      },
      close() {
        sender.antenna = undefined;
        sender.slotsLeft = -1;
        sender.decoding = 0;
      },
    };
  }

  private transmit({ sender, frame, done }: Transmission, antenna: Antenna): void {
    const { paths, stations } = this;
    const nowMs = this.scheduler.nowMs;
    const airtimeMs = this.traits.airtimeMs(frame.length);
    const endMs = nowMs + airtimeMs;
    const serial = ++this.serial;
    const receivers: Station[] = [];
    sender.slotsLeft = -1;
    sender.decoding = 0;
    sender.sendingUntilMs = endMs;
    sender.defer(nowMs, endMs);

    for (const index of paths.candidates(sender.index)) {
      const powerMw = paths.powerMw(sender.index, index, serial);
      if (powerMw < this.sensedMw) continue;
      const station = stations[index];
      const decodable = station.lock(nowMs, endMs, powerMw) && powerMw >= this.decodedMw;
      const garbledUntilMs = station.decoding ? endMs : station.lockedUntilMs;
      station.defer(nowMs, decodable ? endMs : Math.max(endMs, garbledUntilMs) + GARBLED_WAIT_MS);
      if (!decodable || !station.antenna || paths.loses(sender.index, index, serial)) continue;
      station.decoding = serial;
      receivers.push(station);
    }

    this.scheduler.at(endMs, () => {
      if (sender.antenna !== antenna) return;
      for (const station of receivers) {
        if (station.decoding !== serial) continue;
        const rssiDbm = toDbm(station.lockedMw);
        station.antenna!.onFrame(frame, airtimeMs, rssiDbm, rssiDbm - NOISE_DBM);
      }
      done(true);
    });
    antenna.onAir(frame, airtimeMs);
  }
}
