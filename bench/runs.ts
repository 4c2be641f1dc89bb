import type { ProtocolName } from "../firmware/protocols/index.ts";
import type { Result, ScenarioFile } from "../sim-harness/index.ts";
import { runJobs } from "../tools/sweep/pool.ts";
import { benchmarkScenario } from "./layouts.ts";
import { BASELINE, isRelative, type Target } from "./targets.ts";

export interface Run {
  readonly target: Target;
  readonly layout: number;
  readonly protocol: ProtocolName;
  /** A strand of braid's to switch off. */
  readonly without?: string;
}

export interface Outcome extends Run {
  readonly result: Result;
  readonly baseline: Result;
  readonly cost: number;
}

const results = new Map<string, Result>();
const titleOf = (run: Run): string => [run.target.scenario, run.layout, run.protocol, run.without].join(" ");
const baselineOf = (run: Run): Run =>
  isRelative(run.target) ? { ...run, protocol: BASELINE, without: undefined } : run;

/** Simulates each run, and its baseline, once in the life of the process. */
export async function perform(runs: readonly Run[], threads: number): Promise<Outcome[]> {
  const wanted = new Map([...runs, ...runs.map(baselineOf)].map((run) => [titleOf(run), run]));
  const jobs = [...wanted]
    .filter(([title]) => !results.has(title))
    .map(([title, { target, layout, protocol, without }]) => {
      const parameters = { braid: without ? { [without]: false } : {} };
      const scenario = {
        ...benchmarkScenario(target.scenario, layout),
        protocol,
        parameters,
      } as ScenarioFile;
      return { title, scenario, keep: (result: Result) => void results.set(title, result) };
    });
  await runJobs(jobs, threads);
  return runs.map((run) => {
    const [result, baseline] = [run, baselineOf(run)].map((each) => results.get(titleOf(each))!);
    return { ...run, result, baseline, cost: run.target.cost(result, baseline) };
  });
}
