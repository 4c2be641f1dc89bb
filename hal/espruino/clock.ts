import type { Hal } from "../index.ts";

declare const global: { setTime(seconds: number): void };
declare function getTime(): number;
declare function setTimeout<T>(task: (argument: T) => void, ms: number, argument: T): number;
declare function clearTimeout(id: number): undefined;

/** Espruino gives a spent timer's number to the next one, so a handle forgets its number when it is spent. */
interface Pending {
  readonly task: () => void;
  id?: number;
}

export interface Clock extends Pick<Hal, "now" | "after" | "cancel"> {
  /** Moves `now` on. Whatever calls into the firmware does this first; in between, time stands still. */
  tick(): void;
}

export function createClock(): Clock {
  const setTime = global.setTime;
  let originS = getTime();
  let nowMs = 0;

  // An application or an IDE may set the calendar, which must not move the node's deadlines.
  global.setTime = (seconds) => {
    originS -= getTime();
    setTime(seconds);
    originS += getTime();
  };

  function tick(): void {
    nowMs = Math.max(nowMs, (getTime() - originS) * 1000);
  }

  function fire(timer: Pending): void {
    timer.id = undefined;
    tick();
    timer.task();
  }

  return {
    tick,
    now: () => nowMs,
    after(ms, task) {
      const timer: Pending = { task };
      timer.id = setTimeout(fire, ms, timer);
      return timer;
    },
    cancel(timer) {
      if (timer && (timer as Pending).id) (timer as Pending).id = clearTimeout((timer as Pending).id!);
    },
  };
}
