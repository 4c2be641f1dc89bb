// What a trial does with a board that is plugged in: gives it its plan, sets its clock, takes its log.
import type { NodeStatus } from "../../firmware/application.ts";
import { ENTRY_BYTES } from "../../hal/espruino/trial-log.ts";
import { Refusal, type BoardClient } from "../device/client.ts";
import type { TrialFolder } from "./folder.ts";
import { planFor, type Part } from "./plan.ts";

/** Small enough for a board that is short of memory. */
const PIECE_BYTES = 24 * ENTRY_BYTES;
const CLOCK_ROUNDS = 3;
const LEAST_FREE_BYTES = 2048;
const STORAGE = 'require("Storage")';

type Holding = [] | [trial: number, over: boolean, logBytes: number, status: NodeStatus | null];

export interface Attendant {
  readonly folder: TrialFolder;
  /** Whether another trial's log may be erased. */
  readonly discard?: boolean;
  tell(node: number, text: string): void;
}

/** Since the start, and so negative before it. */
export function trialTimeMs({ trial }: TrialFolder): number {
  return Date.now() - trial.startUnixMs;
}

function askHolding(board: BoardClient, folder: TrialFolder): Promise<Holding> {
  return board.request<Holding>("trial", folder.trial.id, trialTimeMs(folder)).catch((error: unknown) => {
    throw error instanceof Refusal
      ? board.fault("it was flashed without trials; run `fieldcast flash`")
      : error;
  });
}

/** Each asking also gives the time, and the quickest counts. */
async function setClock(board: BoardClient, folder: TrialFolder): Promise<Holding> {
  for (let round = 1; round < CLOCK_ROUNDS; round++) await askHolding(board, folder);
  return askHolding(board, folder);
}

async function start(board: BoardClient, part: Part, { folder, tell }: Attendant): Promise<void> {
  const { id: trial, durationS } = folder.trial;
  // From the prompt, none of the node's code is running while its file moves.
  const freeBytes = await board.evaluate<number>(`${STORAGE}.compact(),${STORAGE}.getFree()`);
  if (freeBytes < LEAST_FREE_BYTES)
    throw board.fault("the board's store has no room for a log; erase other files");
  const waitMs = Math.max(0, -trialTimeMs(folder));
  const { plan, fits } = planFor(part, { trial, durationMs: durationS * 1000, waitMs, freeBytes });
  folder.noteStarted(part.node);
  await board.request("startTrial", plan, trialTimeMs(folder));
  await setClock(board, folder);
  const late = trialTimeMs(folder) > 0 ? ", but after the start" : "";
  tell(part.node, `has its plan${late}, and may be unplugged`);
  if (!fits) tell(part.node, `warning: its log of ${plan[3]} bytes will be full before the end`);
}

async function readLog(board: BoardClient, logBytes: number): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for (let offset = 0; offset < logBytes; offset += PIECE_BYTES) {
    const piece = await board.request<string>("readLog", offset, Math.min(PIECE_BYTES, logBytes - offset));
    pieces.push(Buffer.from(piece, "base64"));
  }
  return Buffer.concat(pieces);
}

/** Takes the node one step further, if it is time. Safe to repeat, and to break off at any point. */
export async function attend(board: BoardClient, part: Part, attendant: Attendant): Promise<void> {
  const { folder, discard, tell } = attendant;
  const [held, over] = await askHolding(board, folder);
  const ended = trialTimeMs(folder) >= folder.trial.durationS * 1000;
  if (held === folder.trial.id) {
    if (!over) return;
    if (!folder.has(part.node)) {
      const [, , logBytes, status] = await setClock(board, folder);
      folder.saveHandover(part.node, await readLog(board, logBytes!), status ?? undefined);
    }
    tell(part.node, "has handed over its log");
    return board.request("dropTrial");
  }
  if (ended || folder.has(part.node)) return;
  if (held !== undefined && !discard) {
    throw board.fault(
      "it holds an earlier trial's log; fetch that with --resume, or erase it with --discard",
    );
  }
  await board.request("dropTrial");
  await start(board, part, attendant);
}
