import type { PowerDraw } from "../media/medium.ts";
import type { Scheduled, Scheduler } from "../scheduler.ts";

const SHORTEST_CHECK_MS = 1;

/** Drains while the board is on, and faster while it sends or receives. */
export class Battery {
  /** What frames have cost beyond idling. */
  framesJ = 0;
  private readonly scheduler: Scheduler;
  private readonly draw: PowerDraw;
  private readonly capacityJ: number;
  /** The battery is flat when `usedJ` reaches this. */
  private flatAtJ = 0;
  private earlierOnMs = 0;
  private onSinceMs: number | undefined;
  private check: Scheduled | undefined;
  private readonly onFlat: () => void;

  constructor(scheduler: Scheduler, draw: PowerDraw, capacityJ: number, onFlat: () => void) {
    this.scheduler = scheduler;
    this.draw = draw;
    this.capacityJ = capacityJ;
    this.onFlat = onFlat;
  }

  get usedJ(): number {
    return this.framesJ + (this.onMs * this.draw.idleW) / 1000;
  }

  get percent(): number {
    return Math.min(Math.max((100 * (this.flatAtJ - this.usedJ)) / this.capacityJ, 0), 100);
  }

  chargeTo(percent: number): void {
    this.flatAtJ = this.usedJ + (this.capacityJ * percent) / 100;
    if (this.onSinceMs !== undefined) this.watch();
  }

  switchOn(): void {
    this.onSinceMs = this.scheduler.nowMs;
    this.watch();
  }

  switchOff(): void {
    this.earlierOnMs = this.onMs;
    this.onSinceMs = undefined;
    this.scheduler.cancel(this.check);
  }

  paySending(airtimeMs: number): void {
    this.framesJ += (Math.max(this.draw.sendW - this.draw.idleW, 0) * airtimeMs) / 1000;
  }

  payReceiving(airtimeMs: number): void {
    this.framesJ += (Math.max(this.draw.receiveW - this.draw.idleW, 0) * airtimeMs) / 1000;
  }

  private get onMs(): number {
    return this.earlierOnMs + this.scheduler.nowMs - (this.onSinceMs ?? this.scheduler.nowMs);
  }

  /** Looks again when the greatest draw could have emptied it, so that frames need no check of their own. */
  private watch(): void {
    this.scheduler.cancel(this.check);
    const leftJ = this.flatAtJ - this.usedJ;
    if (leftJ <= 0) return this.onFlat();
    const safeMs = (1000 * leftJ) / Math.max(this.draw.sendW, this.draw.receiveW, this.draw.idleW);
    this.check = this.scheduler.after(Math.max(safeMs, SHORTEST_CHECK_MS), () => this.watch());
  }
}
