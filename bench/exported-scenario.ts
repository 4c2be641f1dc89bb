// How near a scenario that is exported from a recording comes to the run that was recorded.
//   node --import @oxc-node/core/register bench/exported-scenario.ts [SCENARIO] [SEED]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadScenario, simulate } from "../sim-harness/index.ts";
import { recordSimulation } from "../sim-harness/recording/index.ts";
import { exportRecording } from "../tools/export/index.ts";
import { percentage } from "../tools/sim/figures.ts";

const [file = "scenarios/lora/lora-team.json", seed = "1"] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), "fieldcast-bench-"));
const [capture, scenario] = ["run.cbor", "exported.json"].map((name) => join(folder, name));
try {
  for (const protocol of ["braid", "flood", "managed-flood"] as const) {
    const recorded = recordSimulation({ ...loadScenario(file), protocol, seed: Number(seed) }, capture);
    exportRecording(capture, { scenario }, console.error);
    const results = [recorded, simulate(loadScenario(scenario))];
    const [before, after] = results.map((each) => `${percentage(each.deliveryRatio)}, ${each.frames} frames`);
    console.log(`${protocol}: recorded ${before}; exported ${after}`);
  }
} finally {
  rmSync(folder, { recursive: true });
}
