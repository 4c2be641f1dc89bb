// The state of every 802.11 radio in a field. Each frame touches dozens of them, so the state lies in typed
// arrays: in objects, each of these numbers would be a cache miss of its own.

const CAPTURE_RATIO = 10;
const QUIET_MS = 0.05;
/** EIFS: the further wait after a frame that was sensed but not decoded, which an acknowledgement might follow. */
const GARBLED_WAIT_MS = 0.364;
const SLOT_MS = 0.02;
/** A signal takes about this long to cross the sensed range, so back-offs that end in one slot collide. */
const TRAVEL_MS = 0.002;
const NONE = -1;

export class Stations {
  /** The power of the frame that each receiver is locked on to, and its serial while it can be decoded. */
  readonly lockedMw: Float64Array;
  readonly decoding: Float64Array;
  private readonly lockedSinceMs: Float64Array;
  private readonly lockedUntilMs: Float64Array;
  private readonly busyUntilMs: Float64Array;
  private readonly sendingUntilMs: Float64Array;
  /** The back-off: the slots left, and when they start to count. */
  private readonly slotsLeft: Float64Array;
  private readonly countsFromMs: Float64Array;

  constructor(count: number) {
    const column = (): Float64Array => new Float64Array(count).fill(NONE);
    this.lockedMw = column();
    this.decoding = column();
    this.lockedSinceMs = column();
    this.lockedUntilMs = column();
    this.busyUntilMs = column();
    this.sendingUntilMs = column();
    this.slotsLeft = column();
    this.countsFromMs = column();
  }

  startBackoff(index: number, nowMs: number, slots: number): void {
    this.slotsLeft[index] = slots;
    this.countsFromMs[index] = Math.max(nowMs, this.busyUntilMs[index]) + QUIET_MS;
  }

  backoffEndsMs(index: number): number {
    return this.countsFromMs[index] + this.slotsLeft[index] * SLOT_MS;
  }

  /** Drops the back-off and whatever was being received. */
  interrupt(index: number): void {
    this.slotsLeft[index] = this.decoding[index] = NONE;
  }

  startSending(index: number, nowMs: number, endMs: number): void {
    this.interrupt(index);
    this.sendingUntilMs[index] = endMs;
    this.defer(index, nowMs, endMs);
  }

  /** A frame starts to arrive. True if the station begins to decode it, for which it must be `strong` enough. */
  sense(index: number, nowMs: number, endMs: number, powerMw: number, strong: boolean): boolean {
    const lockedMw = this.lockedMw[index];
    // Of frames that start in one slot, the nearer sender's arrives first.
    const overtakes = nowMs - this.lockedSinceMs[index] < TRAVEL_MS && powerMw >= lockedMw * CAPTURE_RATIO;
    const free = overtakes || nowMs >= this.lockedUntilMs[index];
    if (free || lockedMw < powerMw * CAPTURE_RATIO) {
      this.decoding[index] = NONE;
      if (free) this.lockedSinceMs[index] = nowMs;
      if (free || endMs > this.lockedUntilMs[index]) {
        this.lockedUntilMs[index] = endMs;
        this.lockedMw[index] = powerMw;
      }
    }
    const decodes = free && strong && nowMs >= this.sendingUntilMs[index];
    const garbledUntilMs = this.decoding[index] === NONE ? Math.max(endMs, this.lockedUntilMs[index]) : endMs;
    this.defer(index, nowMs, decodes ? endMs : garbledUntilMs + GARBLED_WAIT_MS);
    return decodes;
  }

  /** Pauses the back-off while the channel is busy. */
  private defer(index: number, nowMs: number, untilMs: number): void {
    if (untilMs <= this.busyUntilMs[index]) return;
    this.busyUntilMs[index] = untilMs;
    if (this.slotsLeft[index] === NONE || this.backoffEndsMs(index) <= nowMs + TRAVEL_MS) return;
    const counted = Math.floor((nowMs + TRAVEL_MS - this.countsFromMs[index]) / SLOT_MS);
    this.slotsLeft[index] -= Math.max(counted, 0);
    this.countsFromMs[index] = untilMs + QUIET_MS;
  }
}
