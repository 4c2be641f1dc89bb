// Stored bytes and memory blocks of real, sealed bundles, on the real interpreter.
//
//   node --import @oxc-node/core/register bench/memory.ts [--frames 100000] [--board puckjs] [PROTOCOL…]
import { parseArgs } from "node:util";
import { protocolNames, type ProtocolName } from "../firmware/protocols/index.ts";
import { exerciseBundle, TARGETS } from "./bundle/exercise.ts";
import { faultsIn, isFlat, memoryUse, PROMISED_TO_FIT } from "./bundle/verdicts.ts";

/** In a shorter run the tables are still filling, so growth says nothing. */
const FRAMES_TO_SETTLE = 4000;
const SAMPLES = 20;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { frames: { type: "string", default: "100000" }, board: { type: "string" } },
});
const frames = Number(values.frames);
const boards = (values.board ? [values.board] : Object.keys(TARGETS)) as (keyof typeof TARGETS)[];
const chosen = positionals.length ? (positionals as ProtocolName[]) : PROMISED_TO_FIT;

if (
  !(frames >= 100) ||
  boards.some((each) => !TARGETS[each]) ||
  chosen.some((each) => !protocolNames.includes(each))
) {
  console.error(
    `Give at least 100 frames, a board of ${Object.keys(TARGETS)}, and protocols of ${protocolNames}.`,
  );
  process.exit(2);
}

console.log("| Protocol | Board | Bytes | Peak blocks | Growth | Not full at the peak | Verdict |");
console.log("|---|---|---|---|---|---|---|");
for (const board of boards) {
  for (const protocol of chosen) {
    const outcome = await exerciseBundle({ protocol, board, frames, samples: SAMPLES });
    const use = memoryUse(outcome);
    const faults = faultsIn(outcome);
    if (outcome.bytes > TARGETS[board].bytes) faults.push(`over ${TARGETS[board].bytes} bytes`);
    if (use.peakBlocks > TARGETS[board].blocks) faults.push(`over ${TARGETS[board].blocks} blocks`);
    if (frames >= FRAMES_TO_SETTLE && !isFlat(use)) faults.push("memory grows");
    if (faults.length) process.exitCode = 1;
    const cells = [protocol, board, outcome.bytes, use.peakBlocks, use.growthBlocks, use.notFull.join(", ")];
    console.log(`| ${cells.join(" | ")} | ${faults.join("; ") || "fits"} |`);
  }
}
