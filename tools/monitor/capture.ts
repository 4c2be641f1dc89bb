// Records the nodes that a watch follows.
import { rmSync } from "node:fs";
import { createRecording, type Header, type TimedRecord } from "../../sim-harness/recording/index.ts";
import type { BoardClient } from "../device/client.ts";
import type { Frame } from "../device/console-lines.ts";
import type { WatchEvent } from "../device/watch.ts";
import type { AttachedNode, Fleet } from "../fleet/fleet.ts";
import { NodeCapture } from "./node-capture.ts";

/** Records wait this long for earlier ones that are still on their way from other boards. */
const HOLD_MS = 2000;
const WRITE_EVERY_MS = 500;

export interface CaptureOptions {
  /** Unless false, a node whose boot is too long ago to be recorded is restarted when it is first reached. */
  readonly restart?: boolean;
  onWarning(node: AttachedNode, text: string): void;
}

/** Its first two methods are for `watchNodes`. */
export interface Capture {
  onConnect(node: AttachedNode, board: BoardClient): void;
  onEvent(node: AttachedNode, event: WatchEvent): void;
  /** Aborts if the file can no longer be written. */
  readonly failed: AbortSignal;
  /** Ends the recording, or throws why it could not be written. */
  close(): void;
}

function headerOf({ protocol, parameters = {}, radio, keyFile, nodes }: Fleet): Header {
  const groupIds = new Set(nodes.flatMap(({ groups }) => groups));
  const membersOf = (group: number): number[] =>
    nodes.flatMap(({ id, groups }) => (groups.includes(group) ? id : []));
  return {
    source: "fleet",
    startUnixMs: Date.now(),
    protocol,
    parameters,
    radio,
    sealed: !!keyFile,
    groups: [...groupIds].map((id) => ({ id, members: membersOf(id) })),
    nodes: nodes.map(({ id, name, board }) => ({ id, name, board })),
  };
}

export function startCapture(
  fleet: Fleet,
  path: string,
  { restart = true, onWarning }: CaptureOptions,
): Capture {
  const writer = createRecording(path, headerOf(fleet));
  const startedAtMs = performance.now();
  const nowMs = (): number => performance.now() - startedAtMs;
  const failure = new AbortController();
  const held: TimedRecord[] = [];
  /** By the id that the board gives, which need not be the one that the fleet file has at its port. */
  const captures = new Map<number, NodeCapture>();
  const ports = new Map<AttachedNode, { board: BoardClient; capture?: NodeCapture }>();

  function writeUpTo(atMs: number): void {
    held.sort((a, b) => a.atMs - b.atMs);
    const waiting = held.findIndex((record) => record.atMs > atMs);
    for (const record of held.splice(0, waiting < 0 ? held.length : waiting)) writer.write(record);
    writer.flush();
  }

  const writing = setInterval(() => {
    try {
      writeUpTo(nowMs() - HOLD_MS);
    } catch (error) {
      failure.abort(error);
    }
  }, WRITE_EVERY_MS);

  function captureOf(id: number, port: AttachedNode): NodeCapture {
    const warn = (text: string): void => onWarning(port, text);
    if (!captures.has(id))
      captures.set(id, new NodeCapture(id, { restart, nowMs, warn, write: (record) => held.push(record) }));
    return captures.get(id)!;
  }

  return {
    failed: failure.signal,
    onConnect(node, board) {
      const port: { board: BoardClient; capture?: NodeCapture } = { board };
      ports.set(node, port);
      board.on("frame", (frame: Frame) => port.capture?.onFrame(board, frame));
    },
    onEvent(node, event) {
      const port = ports.get(node);
      if (event.event === "attached") port!.capture = captureOf(event.id, node);
      else if (event.event === "status") port!.capture!.onStatus(port!.board, event.status);
      else if (event.event === "detached") {
        port?.capture?.stop("detached");
        ports.delete(node);
      }
    },
    close() {
      clearInterval(writing);
      failure.signal.throwIfAborted();
      writeUpTo(Infinity);
      writer.close({ atMs: nowMs() });
      // An empty recording would stand in the way of the next attempt.
      if (!captures.size) rmSync(path);
    },
  };
}
