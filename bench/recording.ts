// How large a scenario's recording is, and what reading and replaying it cost.
//   node --import @oxc-node/core/register bench/recording.ts SCENARIO [TIMES_AS_LONG]
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadScenario } from "../sim-harness/index.ts";
import { openRecording, recordSimulation, replay } from "../sim-harness/recording/index.ts";

function measure(name: string, task: () => string): void {
  const before = process.cpuUsage();
  const outcome = task();
  const { user, system } = process.cpuUsage(before);
  const peakMb = process.resourceUsage().maxRSS / 1000;
  console.log(
    `${name}: ${((user + system) / 1e6).toFixed(1)} s of CPU, peak ${peakMb.toFixed(0)} MB; ${outcome}`,
  );
}

const given = loadScenario(process.argv[2]);
const times = Number(process.argv[3] ?? 1);
const traffic = given.traffic.map((entry) => ({ ...entry, stopS: entry.stopS && entry.stopS * times }));
const folder = mkdtempSync(join(tmpdir(), "fieldcast-"));
const path = join(folder, "run.cbor");

measure("simulate and write", () => {
  const { frames } = recordSimulation({ ...given, traffic, durationS: given.durationS * times }, path);
  return `${frames} frames, ${(statSync(path).size / 1e6).toFixed(1)} MB`;
});
measure("read", () => {
  let receptions = 0;
  for (const { type } of openRecording(path).records()) if (type === "heard") receptions++;
  return `${receptions} receptions`;
});
measure("replay node 1", () => `${replay(path, { node: 1 }).mismatches} mismatches`);
rmSync(folder, { recursive: true });
