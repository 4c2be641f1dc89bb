import type { Command } from "commander";
import type { SweepFlags } from "../sweep/index.ts";

const examples = `
Example:
  fieldcast sweep scenarios/speed.sweep.json --out out/speed

On a cluster:
  fieldcast sweep scenarios/speed.sweep.json --out out/speed --shard 1/2
  fieldcast sweep scenarios/speed.sweep.json --out out/speed --shard 2/2
  fieldcast sweep scenarios/speed.sweep.json --out out/speed --merge`;

export function register(program: Command): void {
  program
    .command("sweep")
    .description("run protocols × values × seeds on all cores, and write CSV and plots")
    .argument("<file>", "a sweep file")
    .option("--out <folder>", "where runs, CSV and plots go; runs found there are kept (default: out/NAME)")
    .option("--jobs <number>", "how many runs at once (default: one a core)")
    .option("--shard <i/n>", "run only the i-th of n shares, counting from 1")
    .option(
      "--merge [folders...]",
      "run nothing: write CSV and plots from the runs in --out and these folders",
    )
    .option("--json", "print the summary as JSON")
    .addHelpText("after", examples)
    .action(async (path: string, flags: SweepFlags) => {
      const { sweep } = await import("../sweep/index.ts");
      await sweep(path, flags);
    });
}
