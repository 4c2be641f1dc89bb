import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loadScenario, simulate } from "../../sim-harness/index.ts";
import { projectRoot } from "../support/cli.js";
import { assertNear } from "./support.js";

const flood = (...path) =>
  simulate({ ...loadScenario(join(projectRoot, "scenarios", ...path)), protocol: "flood" });

function measuredByNs2(speed, load) {
  const text = readFileSync(join(projectRoot, "scenarios", "ns2", "results.tsv"), "utf8");
  const [names, ...rows] = text.split("\n").map((line) => line.split("\t"));
  const row = rows.find((cells) => cells.slice(0, 3).join() === `speed-${speed}.movement,${load},flood`);
  return Object.fromEntries(names.map((name, column) => [name, Number(row[column])]));
}

describe("flood against other simulators", () => {
  const cases = [
    ["01", "light", 0.03],
    ["20", "light", 0.03],
    ["01", "medium", 0.03],
    ["10", "medium", 0.03],
    ["20", "heavy", 0.1],
  ];
  for (const [speed, load, points] of cases) {
    it(`is near ns-2 on speed-${speed}-${load}`, () => {
      const ours = flood("ns2", `speed-${speed}-${load}.json`);
      const theirs = measuredByNs2(speed, load);
      assertNear(ours.deliveryRatio, theirs.deliveryRatio, points);
      assertNear(ours.frames / theirs.frames, 1, 0.1);
      if (load !== "heavy") assertNear(ours.meanDelayMs / theirs.meanDelayMs, 1, 0.15);
      assert.deepEqual([ours.duplicates, ours.falseDeliveries], [0, 0]);
    });
  }

  it("is near the separate model of lora-clean", () => {
    const { deliveryRatio, frames, sent } = flood("lora", "lora-clean.json");
    assertNear(deliveryRatio, 0.94, 0.02);
    assertNear(frames / sent, 47.4, 1.5);
  });
});
