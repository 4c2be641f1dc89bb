import type { ProtocolName } from "../../firmware/protocols/index.ts";
import type { BoardName } from "../hardware/index.ts";

/** Peaks that bench/memory.ts has measured above a board's budget, which leaves room for passing needs. */
const OVER_BUDGET: Partial<
  Record<BoardName, { budget: number; peaks: Partial<Record<ProtocolName, number>> }>
> = {
  puckjs: { budget: 2000, peaks: { braid: 2150, "mrp-bp": 2021 } },
};

export function memoryWarning(board: BoardName, protocol: ProtocolName): string | undefined {
  const measured = OVER_BUDGET[board];
  const peak = measured?.peaks[protocol];
  if (!peak) return undefined;
  return `under a storm of frames, sealed ${protocol} took ${peak} memory blocks on a ${board}, whose budget is ${measured.budget}; keep the application small`;
}
