import { closeSync, mkdirSync, openSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError } from "../../sim-harness/input/input-error.ts";

const BATCH_BYTES = 1 << 16;

export type Chunks = Iterable<string | Uint8Array>;

function writeChunks(path: string, chunks: Chunks): void {
  const file = openSync(path, "w");
  try {
    let batch: Uint8Array[] = [];
    let bytes = 0;
    for (const chunk of chunks) {
      batch.push(typeof chunk === "string" ? Buffer.from(chunk) : chunk);
      if ((bytes += chunk.length) < BATCH_BYTES) continue;
      writeFileSync(file, Buffer.concat(batch));
      [batch, bytes] = [[], 0];
    }
    writeFileSync(file, Buffer.concat(batch));
  } finally {
    closeSync(file);
  }
}

/** Writes what is made from the recording `capture`. An earlier file stays until the new one is whole. */
export function writeOutput(path: string, capture: string, chunks: Chunks): void {
  const partial = `${path}.${process.pid}.partial`;
  try {
    const [earlier, source] = [path, capture].map((each) =>
      statSync(each, { bigint: true, throwIfNoEntry: false }),
    );
    if (earlier && earlier.ino === source?.ino && earlier.dev === source.dev) {
      throw new InputError(`${path}: this is the recording itself; choose another name`);
    }
    // A pipe or a device cannot be replaced.
    if (earlier && !earlier.isFile()) return writeChunks(path, chunks);
    mkdirSync(dirname(path), { recursive: true });
    try {
      writeChunks(partial, chunks);
      renameSync(partial, path);
    } finally {
      rmSync(partial, { force: true });
    }
  } catch (error) {
    const { syscall, message } = error as NodeJS.ErrnoException;
    throw syscall ? new InputError(`${path}: cannot be written (${message.split(",")[0]})`) : error;
  }
}
