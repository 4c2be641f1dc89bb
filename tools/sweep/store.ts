// Each finished run is a file of its own, so that any number of processes can share one folder.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { randomUUID } from "node:crypto";
import type { Result } from "../../sim-harness/index.ts";
import { InputError } from "../../sim-harness/input/input-error.ts";

const RUN_VERSION = 1;

export interface StoredRun {
  readonly version: number;
  /** The fingerprint of the code that made it. */
  readonly code: string;
  readonly result: Result;
}

function runFile(folder: string, name: string): string {
  return join(folder, "runs", `${name}.json`);
}

function writing(path: string, write: () => void): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    write();
  } catch (error) {
    throw new InputError(
      `--out: cannot write in ${dirname(path)} (${(error as NodeJS.ErrnoException).code})`,
    );
  }
}

/** Finds out before the first run that its result could not be kept. */
export function prepareFolder(folder: string): void {
  writing(runFile(folder, "first"), () => {});
}

/** The file appears whole or not at all. */
export function writeWhole(path: string, content: string): void {
  const partial = `${path}.${randomUUID()}.partial`;
  writing(path, () => {
    writeFileSync(partial, content);
    renameSync(partial, path);
  });
}

export function saveRun(folder: string, name: string, code: string, result: Result): void {
  writeWhole(
    runFile(folder, name),
    JSON.stringify({ version: RUN_VERSION, code, result } satisfies StoredRun),
  );
}

/** `undefined` if the run is missing or its file is damaged. */
export function readRun(folder: string, name: string): StoredRun | undefined {
  const path = runFile(folder, name);
  if (!existsSync(path)) return;
  let run: Partial<StoredRun> | null;
  try {
    run = JSON.parse(readFileSync(path, "utf8"));
  } catch {
    return;
  }
  if (run?.version !== undefined && run.version > RUN_VERSION) {
    throw new InputError(`${path}: this run is from a newer Fieldcast; upgrade, or choose another --out`);
  }
  return Array.isArray(run?.result?.byNode) ? (run as StoredRun) : undefined;
}
