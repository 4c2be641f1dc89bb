import { execFile, spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const projectRoot = fileURLToPath(new URL("../..", import.meta.url));

const launch = [
  "--import",
  import.meta.resolve("@oxc-node/core/register"),
  join(projectRoot, "tools", "cli.ts"),
];

/** Runs the command from source to its end. Resolves with `{ code, stdout, stderr }` whatever the exit code. */
export function fieldcast(args, options = {}) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [...launch, ...args],
      { maxBuffer: 1e8, ...options },
      (error, stdout, stderr) => resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

/** Starts a command that keeps running. The caller ends it. */
export function startFieldcast(args, options = {}) {
  return spawn(process.execPath, [...launch, ...args], options);
}

const scratchFolders = [];
process.on("exit", () => scratchFolders.forEach((path) => rmSync(path, { recursive: true, force: true })));

/** An empty folder that is removed when the tests end. */
export function scratchFolder() {
  const path = mkdtempSync(join(tmpdir(), "fieldcast-test-"));
  scratchFolders.push(path);
  return path;
}
