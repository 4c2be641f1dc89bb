import assert from "node:assert/strict";
import { benchmarkScenario } from "../../bench/layouts.ts";
import { simulate } from "../../sim-harness/index.ts";
import { frameFrom, mockNode, SLOW_RADIO } from "../support/mock-node.js";

const SLOT_MS = 2.5 * 1.024 + 7.6;

function client(seed = 1) {
  const mock = mockNode({ protocol: "managed-flood", hal: { seed, radio: SLOW_RADIO } });
  mock.hal.advance(10000);
  return mock;
}

describe("managed-flood", () => {
  for (const [hopLimit, delivery, framesAMessage] of [
    [7, 0.83, 17.7],
    [3, 0.49, 10],
  ]) {
    it(`is within 4 points and 12 % of a separate model of lora-clean, with hop limit ${hopLimit}`, () => {
      const result = simulate(
        { ...benchmarkScenario("lora-clean", 0), protocol: "managed-flood" },
        { parameters: { hopLimit } },
      );
      assert.ok(Math.abs(result.deliveryRatio - delivery) <= 0.04, `${result.deliveryRatio}`);
      assert.ok(
        Math.abs(result.frames / result.sent / framesAMessage - 1) <= 0.12,
        `${result.frames / result.sent}`,
      );
    });
  }

  it("delivers 0.90 on the light ns-2 scenarios", () => {
    for (const name of ["speed-01-light", "speed-10-light"]) {
      assert.ok(
        simulate({ ...benchmarkScenario(name, 0), protocol: "managed-flood" }).deliveryRatio >= 0.9,
        name,
      );
    }
  });

  it("waits 16 slots and a window that grows with the SNR", () => {
    for (const [snrDb, window] of [
      [-20, 8],
      [-7, 32],
      [20, 256],
    ]) {
      const slots = Array.from({ length: 200 }, (_, seed) => {
        const { hal } = client(seed);
        hal.inject(frameFrom(2), -100, snrDb);
        hal.advance(10000);
        return Math.round((hal.sent[0].atMs - 10000) / SLOT_MS) - 16;
      });
      assert.ok(
        Math.min(...slots) >= 0 && Math.max(...slots) < window && Math.max(...slots) >= 0.85 * window,
      );
    }
  });

  it("calls its relay off at the first repeat", () => {
    const { hal } = client();
    hal.inject(frameFrom(2));
    hal.inject(frameFrom(2, { sender: 3 }));
    hal.advance(10000);
    assert.deepEqual(hal.sent, []);
  });

  it("sends three times, unless it hears a relay", () => {
    const [alone, heard] = [client(), client()];
    for (const { node, hal } of [alone, heard]) {
      node.send(1, 0);
      hal.advance(1000);
    }
    heard.hal.inject(heard.hal.sent[0].bytes.with(3, 2));
    for (const { hal } of [alone, heard]) hal.advance(60000);
    assert.deepEqual([alone.hal.sent.length, heard.hal.sent.length], [3, 1]);
  });
});
