import assert from "node:assert/strict";
import { deviation, mean } from "d3-array";
import fc from "fast-check";
import { gaussianAt, mix } from "../../sim-harness/chance.ts";
import { randomWaypointTrack, Walker } from "../../sim-harness/field/track.ts";
import { Vicinity } from "../../sim-harness/field/vicinity.ts";
import { Delays } from "../../sim-harness/metrics/delays.ts";
import { SlidingHour } from "../../sim-harness/metrics/sliding-hour.ts";
import { Scheduler } from "../../sim-harness/scheduler.ts";
import { assertNear } from "./support.js";

const seeded = { seed: 1, numRuns: 100 };

describe("the simulator's parts, against brute force", () => {
  it("runs tasks by time, then in the order given, and never a cancelled one", () => {
    const tasks = fc.array(fc.record({ atMs: fc.nat(20), cancelled: fc.boolean() }), {
      maxLength: 80,
      size: "max",
    });
    const property = fc.property(tasks, (planned) => {
      const scheduler = new Scheduler();
      const ran = [];
      const entries = planned.map((task) => scheduler.at(task.atMs, () => ran.push(task)));
      entries.forEach((entry, index) => planned[index].cancelled && scheduler.cancel(entry));
      scheduler.runUntil(20);
      const due = planned.filter((task) => !task.cancelled).sort((a, b) => a.atMs - b.atMs);
      return ran.length === due.length && ran.every((task, index) => task === due[index]);
    });
    fc.assert(property, seeded);
  });

  it("lists every node in reach while nodes move, pause and jump", () => {
    const model = { areaM: [1000, 1000], speedMps: [1, 40], pauseS: 2 };
    const tracks = Array.from({ length: 30 }, (_, id) => randomWaypointTrack(model, 1, id));
    tracks.push([0, 900].map((x) => ({ atS: 30, x, y: x })));
    const vicinity = new Vicinity(tracks, 200);
    const walkers = tracks.map((track) => new Walker(track));
    let pairs = 0;
    for (let ms = 0; ms < 60000; ms += 170) {
      for (const walker of walkers) walker.advance(ms);
      walkers.forEach((here, from) => {
        const near = vicinity.near(from, ms);
        walkers.forEach((there, to) => {
          const apartM = Math.hypot(here.x(ms) - there.x(ms), here.y(ms) - there.y(ms));
          if (to === from || apartM > 200) return;
          assertNear(Math.sqrt(vicinity.distanceSquared(from, to, ms)), apartM, 1e-6);
          assert.ok(near.includes(to));
          pairs++;
        });
      });
    }
    assert.ok(pairs > 10000);
  });

  it("finds the busiest sliding hour", () => {
    const bursts = fc.array(fc.tuple(fc.nat(30), fc.integer({ min: 1, max: 20 })), {
      minLength: 1,
      maxLength: 30,
    });
    const property = fc.property(bursts, (gapsAndLengths) => {
      const hour = new SlidingHour();
      const minutes = [];
      for (const [gap, length] of gapsAndLengths) {
        hour.add((minutes.length + gap) * 60000, length * 60000);
        minutes.push(...Array(gap).fill(0), ...Array(length).fill(1));
      }
      const busiest = Math.max(
        ...minutes.map((_, from) => minutes.slice(from, from + 60).filter(Boolean).length),
      );
      assertNear(hour.busiestShare, busiest / 60, 1e-9);
    });
    fc.assert(property, seeded);
  });

  it("gives quantiles of delay to a thousandth", () => {
    const delays = new Delays();
    for (let ms = 1000; ms > 0; ms--) delays.add(ms);
    assert.equal(delays.meanMs(), 500.5);
    assertNear(delays.quantileMs(0.95), 950, 0.5);
    assertNear(delays.quantileMs(0.5), 500, 0.3);
  });

  it("draws from the standard normal distribution", () => {
    const draws = Array.from({ length: 50000 }, (_, index) => gaussianAt(mix(7, index)));
    assertNear(mean(draws), 0, 0.02);
    assertNear(deviation(draws), 1, 0.02);
    assertNear(draws.filter((draw) => draw > 1.96).length / draws.length, 0.025, 0.003);
  });
});
