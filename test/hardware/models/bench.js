// Puts one board model and a virtual clock in the place of the platform's, on Node and on Espruino alike.
import { createBoard } from "./board.js";

/** Each look at the clock takes this long, so that a wait with a deadline ends. */
const LOOK_MS = 0.05;

function createClock() {
  let nowMs = 0;
  let calendarS = 1.7e9;
  let timers = [];

  function start(task, ms, repeats) {
    // Like Espruino, this gives a finished timer's number to the next one.
    const id = 1 + timers.reduce((most, timer) => Math.max(most, timer.id), 0);
    timers.push({ id, task, atMs: nowMs + ms, everyMs: repeats && ms });
    return id;
  }

  const stop = (id) => void (timers = timers.filter((timer) => timer.id !== id));

  function advance(ms) {
    const endMs = nowMs + ms;
    for (;;) {
      const next = timers.reduce((first, timer) => (first.atMs <= timer.atMs ? first : timer), {
        atMs: Infinity,
      });
      if (next.atMs > endMs) break;
      nowMs = Math.max(nowMs, next.atMs);
      if (next.everyMs) next.atMs += next.everyMs;
      else stop(next.id);
      next.task();
    }
    nowMs = Math.max(nowMs, endMs);
  }

  return {
    advance,
    globals: {
      getTime: () => (nowMs += LOOK_MS) / 1000 + calendarS,
      setTime: (seconds) => (calendarS = seconds - nowMs / 1000),
      setTimeout: (task, ms) => start(task, ms, false),
      setInterval: (task, ms) => start(task, ms, true),
      clearTimeout: stop,
      clearInterval: stop,
    },
  };
}

/** A board with `advance(ms)`, and `air`: all that it has sent. `install` gets the globals to put in place. */
export function createBench(install, name, changes) {
  const clock = createClock();
  const air = [];
  const board = createBoard(name, changes, (signal) => void air.push(signal));
  install(Object.assign({}, clock.globals, board.globals), board.E);
  return Object.assign(board, { air, advance: clock.advance });
}
