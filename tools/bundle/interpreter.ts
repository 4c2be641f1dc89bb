// Finds and runs Espruino's Linux build, which no package holds.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, open, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { InputError } from "../../sim-harness/input/input-error.ts";

const PROGRAM = "espruino-linux";
const DEFAULT_TIMEOUT_MS = 170000;
const START_MARK = "<fieldcast start>";

/**
 * The Linux build adds memory only when no single block is free. Until then AES and typed arrays, which need
 * blocks in a row, can fail. This statement makes it add plenty at once.
 */
export const GROW_MEMORY = "new Array(24000).fill(0);";

export interface RunOptions {
  readonly timeoutMs?: number;
  /** Put in the interpreter's working folder, where `require("fs")` finds them. */
  readonly files?: Readonly<Record<string, Uint8Array>>;
}

/** `ESPRUINO_BIN`, else `espruino-linux` on the PATH, else `undefined`. */
export function findInterpreter(): string | undefined {
  if (process.env.ESPRUINO_BIN) return resolve(process.env.ESPRUINO_BIN);
  const folders = (process.env.PATH ?? "").split(delimiter);
  return folders.map((folder) => resolve(folder, PROGRAM)).find(existsSync);
}

/** The interpreter's path, or an error that says how to provide one. */
export function requireInterpreter(): string {
  const path = findInterpreter();
  if (path && existsSync(path)) return path;
  throw new InputError(
    path
      ? `ESPRUINO_BIN names ${path}, which does not exist`
      : `this needs Espruino's Linux build: set ESPRUINO_BIN to it, or put ${PROGRAM} on the PATH`,
  );
}

/**
 * Runs 8-bit `code` in a scratch folder until it calls `quit()` or has no timer left, and gives the lines that
 * it printed, read as UTF-8. An uncaught exception rejects.
 */
export async function runInterpreter(code: string, options: RunOptions = {}): Promise<string[]> {
  const interpreter = requireInterpreter();
  const timeout = options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
  const folder = await mkdtemp(join(tmpdir(), "fieldcast-espruino-"));
  try {
    const main = Buffer.from(`echo(0);${GROW_MEMORY}print("${START_MARK}");\n${code}`, "latin1");
    for (const [name, content] of Object.entries({ ...options.files, "main.js": main })) {
      await writeFile(join(folder, name), content);
    }
    // It writes one byte at a time, which is slow into a pipe. It also outlives SIGTERM.
    const output = await open(join(folder, "output"), "w");
    const child = spawn(interpreter, ["main.js"], {
      cwd: folder,
      stdio: ["pipe", output.fd, output.fd],
      timeout,
      killSignal: "SIGKILL",
    });
    const [exitCode] = await once(child, "exit").finally(() => output.close());
    const lines = printedLines(await readFile(join(folder, "output"), "utf8"));
    const uncaughtAt = lines.findIndex((line) => /^>?(Uncaught |ASSERT)/.test(line));
    if (exitCode === 0 && uncaughtAt < 0) return lines;
    const cause = child.killed ? `did not finish in ${timeout / 1000} s` : "failed";
    const evidence = uncaughtAt < 0 ? lines.slice(-12) : lines.slice(uncaughtAt, uncaughtAt + 12);
    throw new Error(`Espruino ${cause}:\n${evidence.join("\n")}`);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

function printedLines(output: string): string[] {
  const lines = output.split(/\r?\n/);
  const printed = lines.slice(lines.findIndex((line) => line.endsWith(START_MARK)) + 1);
  if (/^>?$/.test(printed.at(-1) ?? "")) printed.pop();
  return printed;
}
