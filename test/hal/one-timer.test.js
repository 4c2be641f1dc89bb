import assert from "node:assert/strict";
import { withOneTimer } from "../../hal/espruino/one-timer.ts";
import { createMockHal } from "../../hal/mock/index.ts";

describe("timers served from one", () => {
  let hal, clock, fired;
  const note = (name) => () => fired.push([name, hal.now()]);

  beforeEach(() => {
    hal = createMockHal({});
    clock = withOneTimer(hal);
    fired = [];
  });

  it("fire each at its moment, equals in the order of their making", () => {
    for (const [name, ms] of Object.entries({ a: 30, b: 10, c: 30, d: -5 })) clock.after(ms, note(name));
    clock.after(15, () => clock.after(5, note("e")));
    assert.equal(hal.pendingTimers(), 1);
    hal.advance(100);
    assert.deepEqual(fired, [
      ["d", 0],
      ["b", 10],
      ["e", 20],
      ["a", 30],
      ["c", 30],
    ]);
    assert.equal(hal.pendingTimers(), 0);
  });

  it("can be cancelled, also when spent, without moving the others", () => {
    const [first, , third] = [10, 20, 30, 40].map((ms) => clock.after(ms, note(ms)));
    [first, third, first, undefined].forEach(clock.cancel);
    hal.advance(100);
    assert.deepEqual(fired, [
      [20, 20],
      [40, 40],
    ]);
  });

  it("go on after a task has thrown", () => {
    clock.after(10, () => assert.fail("thrown"));
    clock.after(20, note("later"));
    assert.throws(() => hal.advance(15), /thrown/);
    hal.advance(100);
    assert.deepEqual(fired, [["later", 20]]);
  });
});
