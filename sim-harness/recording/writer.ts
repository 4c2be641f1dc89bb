import { closeSync, mkdirSync, openSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError } from "../input/input-error.ts";
import type { Result } from "../metrics/result.ts";
import { cbor, createPacker } from "./codec.ts";
import { RECORDING_FORMAT, RECORDING_VERSION, type Header, type TimedRecord } from "./format.ts";
import { openRecording } from "./reader.ts";

const BUFFER_BYTES = 1 << 16;

export interface RecordingWriter {
  write(record: TimedRecord): void;
  /** Hands all that was written so far to the system. */
  flush(): void;
  /** Without `end`, the recording reads as cut off. */
  close(end?: { atMs: number; result?: Result }): void;
}

function holdsSimulation(path: string): boolean {
  try {
    return !statSync(path).size || openRecording(path).header.source === "sim";
  } catch {
    return false;
  }
}

function create(path: string): number {
  try {
    mkdirSync(dirname(path), { recursive: true });
    return openSync(path, holdsSimulation(path) ? "w" : "wx");
  } catch (error) {
    const { code, message, syscall } = error as NodeJS.ErrnoException;
    const taken = code === "EEXIST" && syscall === "open";
    throw new InputError(
      `${path}: ${taken ? "exists already; choose another name, or remove it" : `cannot be written (${message})`}`,
    );
  }
}

/** Replaces a simulation's recording, which can be made again, and no other file. */
export function createRecording(path: string, header: Header): RecordingWriter {
  const file = create(path);
  const pack = createPacker();
  let pending: Uint8Array[] = [];
  let pendingBytes = 0;
  let latestMs = 0;

  function flush(): void {
    const bytes = Buffer.concat(pending);
    [pending, pendingBytes] = [[], 0];
    try {
      writeFileSync(file, bytes);
    } catch (cause) {
      throw new Error(`${path}: the recording ends here (${(cause as Error).message})`, { cause });
    }
  }

  function append(item: unknown): void {
    const bytes = cbor.encode(item);
    pending.push(bytes);
    if ((pendingBytes += bytes.length) >= BUFFER_BYTES) flush();
  }

  function write(record: TimedRecord): void {
    latestMs = Math.max(latestMs, record.atMs);
    append(pack(record.atMs === latestMs ? record : { ...record, atMs: latestMs }));
  }

  append({ format: RECORDING_FORMAT, version: RECORDING_VERSION, ...JSON.parse(JSON.stringify(header)) });
  flush();
  return {
    write,
    flush,
    close(end) {
      try {
        if (end) write({ type: "end", node: 0, ...end });
        flush();
      } finally {
        closeSync(file);
      }
    },
  };
}
