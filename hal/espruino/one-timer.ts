import type { Timer } from "../index.ts";
import type { Clock } from "./clock.ts";

interface Waiting {
  readonly task: () => void;
  readonly dueAtMs: number;
}

/** Serves every timer from one of the interpreter's. That halves their RAM, and makes each slower to set. */
export function withOneTimer(clock: Clock): Clock {
  /** Earliest first. */
  const waiting: Waiting[] = [];
  let timer: Timer | undefined;

  function arm(): void {
    clock.cancel(timer);
    timer = waiting.length ? clock.after(waiting[0].dueAtMs - clock.now(), runFirst) : undefined;
  }

  // The next is armed first, so that a task which throws stops no other.
  function runFirst(): void {
    const task = waiting.shift()!.task;
    arm();
    task();
  }

  return {
    tick: clock.tick,
    now: clock.now,
    after(ms, task) {
      const entry = { task, dueAtMs: clock.now() + (ms > 0 ? ms : 0) };
      let index = waiting.length;
      while (index && waiting[index - 1].dueAtMs > entry.dueAtMs) index--;
      waiting.splice(index, 0, entry);
      if (!index) arm();
      return entry;
    },
    cancel(entry) {
      const index = waiting.indexOf(entry as Waiting);
      if (index >= 0) waiting.splice(index, 1);
      if (!index) arm();
    },
  };
}
