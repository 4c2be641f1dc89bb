// How the simulator's cost grows with the field and with time. Each case runs in a process of its own, so
// that its peak memory is its own.
//
//   node --import @oxc-node/core/register bench/scale.ts [large] [flooded] [density] [month]
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { getHeapStatistics } from "node:v8";
import { createSimulation, loadScenario, type ScenarioFile } from "../sim-harness/index.ts";

const DAY_S = 86400;
const CHILD = "--child";

interface Cost {
  readonly frames: number;
  readonly cpuS: number;
  readonly peakMB: number;
  /** After a collection, at the end of each tenth of the run. */
  readonly heapMB: number[];
}

/** The field of FBODMRP's paper, 400 nodes on a 3,000 m square, scaled to `count` at the same density. */
function paperField(count: number, durationS: number): ScenarioFile {
  return {
    durationS,
    protocol: "fbodmrp",
    radio: { profile: "wifi-2mbps" },
    nodes: { count, areaM: 3000 * Math.sqrt(count / 400), speedMps: [1, 20] },
    groups: { count: Math.round(count / 50), size: 8 },
    traffic: [{ from: { members: 1 }, group: "each", perSecond: 5, bytes: 1024, startS: 3 }],
  };
}

function month(): ScenarioFile {
  const team = loadScenario(fileURLToPath(new URL("../scenarios/lora/lora-team.json", import.meta.url)));
  const traffic = team.traffic.map((entry) => ({ ...entry, perSecond: 0.002, stopS: undefined }));
  return { ...team, protocol: "flood", durationS: 30 * DAY_S, traffic };
}

function measure(scenario: ScenarioFile): Cost {
  const before = process.cpuUsage();
  const simulation = createSimulation(scenario);
  const heapMB = Array.from({ length: 10 }, (_, tenth) => {
    simulation.runUntil((scenario.durationS * (tenth + 1)) / 10);
    gc!();
    return Math.round(getHeapStatistics().used_heap_size / 1e6);
  });
  const { frames } = simulation.result();
  const { user, system } = process.cpuUsage(before);
  return { frames, cpuS: (user + system) / 1e6, peakMB: process.resourceUsage().maxRSS / 1e3, heapMB };
}

function run(title: string, scenario: ScenarioFile): Cost {
  const args = [...process.execArgv, "--expose-gc", process.argv[1], CHILD, JSON.stringify(scenario)];
  const cost: Cost = JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
  const each = `${((1e6 * cost.cpuS) / cost.frames).toFixed(1)} µs a frame`;
  console.log(
    `${title}: ${cost.frames} frames, ${cost.cpuS.toFixed(1)} s of CPU, ${each}, ${cost.peakMB.toFixed(0)} MB`,
  );
  return cost;
}

const cases: Record<string, () => void> = {
  large: () => void run("fbodmrp, 400 nodes, 600 s", paperField(400, 600)),
  flooded: () => void run("flood, 400 nodes, 600 s", { ...paperField(400, 600), protocol: "flood" }),
  density() {
    // The small field runs for longer, so that both send about as many frames.
    const small = run("fbodmrp, 50 nodes", paperField(50, 3000));
    const large = run("fbodmrp, 500 nodes", paperField(500, 80));
    console.log(
      `time a frame grows ${(large.cpuS / large.frames / (small.cpuS / small.frames)).toFixed(2)} times`,
    );
  },
  month() {
    const { heapMB } = run("flood, 50 LoRa nodes, 30 days", month());
    console.log(`heap every 3 days, in MB: ${heapMB.join(" ")}`);
  },
};

const names = process.argv.slice(2);
if (names[0] === CHILD) console.log(JSON.stringify(measure(JSON.parse(names[1]))));
else if (names.every((name) => name in cases))
  for (const name of names.length ? names : Object.keys(cases)) cases[name]();
else throw new Error(`the cases are ${Object.keys(cases).join(", ")}`);
