import type { Command } from "commander";
import { printable, printableJson } from "../device/printable.ts";
import { counted } from "../sim/figures.ts";

async function merge(paths: string[], { out, json }: { out: string; json?: boolean }): Promise<void> {
  const { mergeRecordings } = await import("../../sim-harness/recording/index.ts");
  const files = mergeRecordings(paths, out);
  for (const { cutOff } of files) if (cutOff) console.error(printable(`warning: ${cutOff}`));
  if (json) return console.log(printableJson(files));
  for (const { path, by, sharedFrames, offsetMs } of files) {
    const how = {
      reference: "sets the clock",
      frames: `aligned by ${counted(sharedFrames, "shared frame")}`,
      "wall clock": "shares no frames, so aligned by its laptop's clock",
    }[by];
    console.log(printable(`${path}: from ${(offsetMs / 1000).toFixed(3)} s, ${how}`));
  }
  console.log(printable(`Wrote ${out}`));
}

export function register(program: Command): void {
  program
    .command("merge")
    .description("make one recording of several laptops' recordings, with their clocks aligned")
    .argument("<captures...>", "two recordings or more")
    .requiredOption("--out <file>", "the recording to write")
    .option("--json", "print how each was aligned as JSON")
    .addHelpText("after", "\nExample:\n  fieldcast merge base.cbor ridge.cbor --out day.cbor")
    .action(merge);
}
