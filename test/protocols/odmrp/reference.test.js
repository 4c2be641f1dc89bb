// The floors that the family must keep on the reference scenarios.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { benchmarkScenario } from "../../../bench/layouts.ts";
import { loadScenario, simulate } from "../../../sim-harness/index.ts";

function run(name, protocol, overrides) {
  const file = fileURLToPath(new URL(`../../../scenarios/${name}.json`, import.meta.url));
  const result = simulate({ ...loadScenario(file), protocol, ...overrides });
  assert.equal(result.duplicates, 0);
  return result;
}

describe("the ODMRP family on the reference scenarios", () => {
  for (const protocol of ["fbodmrp", "odmrp", "e-odmrp"]) {
    it(`${protocol} delivers 0.90 at 1 m/s and 0.75 at 10 m/s under light load`, () => {
      assert.ok(run("ns2/speed-01-light", protocol).deliveryRatio >= 0.9);
      assert.ok(run("ns2/speed-10-light", protocol).deliveryRatio >= 0.75);
    });
  }

  it("fbodmrp sends fewer data frames for a delivery than flood under medium load", () => {
    const [fbodmrp, flood] = ["fbodmrp", "flood"].map((protocol) =>
      run("ns2/speed-10-medium", protocol, { durationS: 50 }),
    );
    assert.ok(fbodmrp.dataFrames / fbodmrp.delivered < flood.dataFrames / flood.delivered);
  });

  // Layout 3 is among the hardest, so a margin there leaves room for 0.80 on others.
  for (const layout of [0, 3]) {
    it(`fbodmrp delivers 0.85 on lora-clean's layout ${layout}, inside the duty cycle`, () => {
      const { deliveryRatio, maxDutyCycle } = simulate({
        ...benchmarkScenario("lora-clean", layout),
        protocol: "fbodmrp",
      });
      assert.ok(deliveryRatio >= 0.85, `delivers ${deliveryRatio}`);
      assert.ok(maxDutyCycle <= 0.1);
    });
  }

  it("e-odmrp sends fewer control frames than odmrp in a dense field with irregular traffic", () => {
    const [enhanced, plain] = ["e-odmrp", "odmrp"].map((protocol) =>
      [1, 2, 3].map((seed) => run("../experiments/ipmrm/paper-scenario", protocol, { seed })),
    );
    const controlFrames = (results) => results.reduce((sum, result) => sum + result.controlFrames, 0);
    assert.ok(controlFrames(enhanced) < controlFrames(plain));
    assert.ok(enhanced.every(({ deliveryRatio }) => deliveryRatio >= 0.97));
  });
});
