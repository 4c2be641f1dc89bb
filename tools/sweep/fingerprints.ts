// Names for a run and for the code that made it, which are the same on every machine.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ScenarioFile } from "../../sim-harness/index.ts";
import { bundleApp } from "../../sim-harness/input/app-file.ts";
import { readMovementText } from "../../sim-harness/input/movement-file.ts";
import { mapFiles } from "../../sim-harness/scenario/files.ts";

const SIMULATED_FOLDERS = ["hal", "firmware", "sim-harness"];

function digest(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}

/** Returns a function that names a scenario by all that decides its result, the content of its files included. */
export function scenarioNamer(): (scenario: ScenarioFile) => string {
  const files = new Map<string, string>();
  return (scenario) => {
    const contentOf = (path: string): string => {
      if (!files.has(path))
        files.set(path, digest(path === scenario.app ? bundleApp(path) : readMovementText(path)));
      return files.get(path)!;
    };
    const inert = { $schema: undefined, description: undefined, version: undefined, seed: undefined };
    return digest(JSON.stringify({ ...mapFiles(scenario, contentOf), ...inert }));
  };
}

export function codeFingerprint(): string {
  const here = fileURLToPath(import.meta.url);
  const digests = SIMULATED_FOLDERS.map((name) => join(here, "..", "..", "..", name)).flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((file) => extname(file) === extname(here))
      .map((file) => digest(readFileSync(join(folder, file), "utf8"))),
  );
  return digest(digests.sort().join());
}
