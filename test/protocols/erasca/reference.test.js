import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { loadScenario, simulate } from "../../../sim-harness/index.ts";

const scenarioPath = (name) => fileURLToPath(new URL(`../../../scenarios/${name}`, import.meta.url));
const run = (name, protocol) => simulate({ ...loadScenario(scenarioPath(`${name}.json`)), protocol });

function measuredByNs2(speed, load, protocol) {
  const lines = readFileSync(scenarioPath("ns2/results.tsv"), "utf8").split(/\r?\n/);
  const row = lines
    .find((line) => line.startsWith(`speed-${speed}.movement\t${load}\t${protocol}\t`))
    .split("\t");
  return Object.fromEntries(lines[0].split("\t").map((column, index) => [column, Number(row[index])]));
}

describe("ERASCA and PUMA on the reference scenarios", () => {
  for (const [speed, load] of [
    ["01", "light"],
    ["20", "light"],
    ["10", "medium"],
  ]) {
    it(`keeps PUMA near ns-2's on speed-${speed}-${load}`, () => {
      const ours = run(`ns2/speed-${speed}-${load}`, "puma");
      const theirs = measuredByNs2(speed, load, "puma");
      assert.ok(
        Math.abs(ours.deliveryRatio - theirs.deliveryRatio) <= 0.05,
        `delivery ${ours.deliveryRatio}`,
      );
      assert.ok(Math.abs(ours.frames / theirs.frames - 1) <= 0.2, `${ours.frames} frames`);
    });
  }

  it("has ERASCA deliver 0.88 of speed-10-medium, for fewer data frames than a flood", () => {
    const { deliveryRatio, duplicates, dataFrames, delivered } = run("ns2/speed-10-medium", "erasca");
    assert.ok(deliveryRatio >= 0.88, `delivery ${deliveryRatio}`);
    assert.equal(duplicates, 0);
    assert.ok(dataFrames / delivered < measuredByNs2("10", "medium", "flood").framesPerDelivery);
  });

  it("has ERASCA deliver 0.80 of lora-clean, inside the duty cycle", () => {
    const { deliveryRatio, maxDutyCycle } = run("lora/lora-clean", "erasca");
    assert.ok(deliveryRatio >= 0.8, `delivery ${deliveryRatio}`);
    assert.ok(maxDutyCycle <= 0.1, `duty cycle ${maxDutyCycle}`);
  });
});
