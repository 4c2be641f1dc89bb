import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, parse, resolve } from "node:path";
import { createSimulation, loadScenario } from "../../sim-harness/index.ts";
import type { Delivered, Result, Scenario, Simulation } from "../../sim-harness/index.ts";
import { protocolSchema } from "../../sim-harness/input/network-fields.ts";
import { checked } from "../../sim-harness/input/schema.ts";
import { createRecordedSimulation } from "../../sim-harness/recording/index.ts";
import { seedSchema } from "../../sim-harness/scenario/schema.ts";
import { printable } from "../device/printable.ts";
import { counted } from "./figures.ts";
import { showProgress } from "./progress.ts";
import { summarise } from "./summary.ts";

const DELIVERIES_SHOWN = 5;
const PROGRESS_STEPS = 200;

export interface SimFlags {
  readonly protocol?: string;
  readonly seed?: string;
  readonly app?: string;
  readonly capture?: string;
  readonly report?: string;
  readonly json?: boolean;
}

function overridden(scenario: Scenario, { protocol, seed, app }: SimFlags): Scenario {
  return {
    ...scenario,
    protocol: checked(protocolSchema, protocol ?? scenario.protocol, "--protocol"),
    seed: checked(seedSchema, /^\d+$/.test(seed ?? "") ? Number(seed) : (seed ?? scenario.seed), "--seed"),
    app: app === undefined ? scenario.app : resolve(app),
  };
}

function runWithProgress(simulation: Simulation): Result {
  const { durationS } = simulation.scenario;
  const progress = showProgress(Math.ceil(durationS), "simulated seconds");
  try {
    for (let step = 1; step < PROGRESS_STEPS; step++) {
      simulation.runUntil((durationS * step) / PROGRESS_STEPS);
      progress.update(Math.floor(simulation.nowS));
    }
    return simulation.run();
  } finally {
    progress.stop();
  }
}

/** Faults that would otherwise show only as a poor delivery ratio. */
function warnings(simulation: Simulation, { counters, byNode }: Result): string[] {
  const nodes = byNode.filter(({ running }) => running).map(({ id }) => simulation.node(id));
  const lines: string[] = [];
  if (counters["too-large"]) {
    const room = nodes.length
      ? `; a message holds ${nodes[0].maxPayloadBytes} bytes of CBOR on this radio`
      : "";
    lines.push(`${counted(counters["too-large"], "message")} did not fit a frame${room}`);
  }
  if (counters.applicationErrors) {
    const thrower = nodes.map((node) => node.status()).find((status) => status.applicationError);
    const example = thrower ? `; on node ${thrower.id}: ${thrower.applicationError}` : "";
    lines.push(`the application threw ${counted(counters.applicationErrors, "time")}${example}`);
  }
  return lines;
}

function run(scenario: Scenario, capture: string | undefined, json?: boolean): void {
  const recorded = capture === undefined ? undefined : createRecordedSimulation(scenario, capture);
  const simulation = recorded ?? createSimulation(scenario);
  const firstDeliveries: Delivered[] = [];
  simulation.onDelivery((delivered) => {
    if (firstDeliveries.length < DELIVERIES_SHOWN) firstDeliveries.push(delivered);
  });
  const result = runWithProgress(simulation);
  recorded?.close();
  for (const warning of warnings(simulation, result)) console.error(printable(`warning: ${warning}`));
  console.log(json ? JSON.stringify(result) : summarise(simulation.scenario, result, firstDeliveries));
}

export async function runScenario(path: string, flags: SimFlags): Promise<void> {
  const scenario = overridden(loadScenario(path), flags);
  if (flags.report === undefined) return run(scenario, flags.capture, flags.json);
  const { writeReport } = await import("../report/index.ts");
  const scratch = mkdtempSync(join(tmpdir(), "fieldcast-"));
  try {
    const capture = flags.capture ?? join(scratch, "run.cbor");
    run(scenario, capture, flags.json);
    writeReport(capture, flags.report, parse(path).name);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  console.error(printable(`Wrote ${flags.report}; open it in a browser`));
}
