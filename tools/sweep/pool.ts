import { extname } from "node:path";
import { Tinypool } from "tinypool";
import type { Result, ScenarioFile } from "../../sim-harness/index.ts";
import { showProgress } from "../sim/progress.ts";

export interface Job {
  /** Names the run in an error. */
  readonly title: string;
  readonly scenario: ScenarioFile;
  keep(result: Result): void;
}

/** Runs every job, even if some fail, so that one faulty run costs no others. */
export async function runJobs(jobs: readonly Job[], threads: number): Promise<void> {
  if (jobs.length === 0) return;
  const size = Math.min(threads, jobs.length);
  const filename = new URL(`./worker${extname(import.meta.url)}`, import.meta.url).href;
  const pool = new Tinypool({ filename, minThreads: size, maxThreads: size });
  const progress = showProgress(jobs.length, "runs");
  const waiting = jobs.values();
  const failures: string[] = [];
  let done = 0;

  async function work(): Promise<void> {
    for (const job of waiting) {
      const result: Result | undefined = await pool
        .run(job.scenario)
        .catch((error: Error) => void failures.push(`${job.title}: ${error.message}`));
      if (result) job.keep(result);
      progress.update(++done);
    }
  }

  try {
    await Promise.all(Array.from({ length: size }, work));
  } finally {
    progress.stop();
    await pool.destroy();
  }
  if (failures.length)
    throw new Error(`${failures.length} of ${jobs.length} runs failed; the first was ${failures[0]}`);
}
