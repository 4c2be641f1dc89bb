// The clock of a replay. A timer that the recording knows runs exactly when it ran then, however late that was.
// Any other is the work of changed firmware, and runs when it is due.
import { LATE } from "../../hal/tap.ts";
import type { Step } from "./boots.ts";
import type { TimerFired } from "./format.ts";

/** Node and Espruino may differ in the last bits of a due time. */
const GRAIN_MS = 0.01;
/** A board runs late timers in any order, so at a recording's end some may be due and yet unseen. */
const UNSETTLED_MS = 1000;
/** Keeps a chain of timers from stopping the clock. */
const LAG_MS = 0.001;

interface Pending {
  readonly serial: number;
  readonly dueMs: number;
  readonly task: () => void;
  /** The last step in which the recording speaks of a timer with this due time. */
  readonly heldUntilStep: number;
}

export class ReplayTimers {
  nowMs: number;
  private readonly pending = new Set<Pending>();
  private readonly lastMention = new Map<number, number>();
  private settledUntilMs = -Infinity;
  private serial = 0;

  constructor(steps: readonly Step[]) {
    this.nowMs = steps[0].input.clockMs;
    steps.forEach(({ input }, index) => {
      const dues = (input.answers ?? [])
        .filter(([kind]) => kind === LATE)
        .map(([, dueMs]) => dueMs as number);
      if (input.type === "timer") {
        dues.push(input.dueMs);
        this.settledUntilMs = Math.max(this.settledUntilMs, input.dueMs - UNSETTLED_MS);
      }
      for (const dueMs of dues) this.lastMention.set(Math.round(dueMs / GRAIN_MS), index);
    });
  }

  after(ms: number, task: () => void): object {
    const dueMs = this.nowMs + ms;
    const grain = Math.round(dueMs / GRAIN_MS);
    const heldUntilStep = Math.max(...[-1, 0, 1].map((near) => this.lastMention.get(grain + near) ?? -1));
    const timer = { serial: ++this.serial, dueMs, task, heldUntilStep };
    this.pending.add(timer);
    return timer;
  }

  cancel(timer: unknown): void {
    this.pending.delete(timer as Pending);
  }

  /** The task of the recorded timer, if the firmware still sets it. */
  takeRecorded({ serial, dueMs }: TimerFired): (() => void) | undefined {
    const due = [...this.pending].filter((timer) => Math.abs(timer.dueMs - dueMs) <= GRAIN_MS);
    const timer = due.find((each) => each.serial === serial) ?? due[0];
    this.cancel(timer);
    return timer?.task;
  }

  /** The task of the earliest unknown timer that is due before a step, with the clock moved to it. */
  takeUnknown(step: number, clockMs: number): (() => void) | undefined {
    const beforeMs = Math.min(clockMs, this.settledUntilMs);
    let first: Pending | undefined;
    for (const timer of this.pending) {
      if (timer.heldUntilStep < step && timer.dueMs < (first?.dueMs ?? beforeMs)) first = timer;
    }
    if (!first) return;
    this.cancel(first);
    this.nowMs = Math.min(Math.max(this.nowMs, first.dueMs) + LAG_MS, clockMs);
    // A timer set at the step's own moment is not due before it, so this ends.
    return first.task;
  }
}
