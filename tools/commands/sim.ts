import type { Command } from "commander";
import type { SimFlags } from "../sim/run.ts";

export function register(program: Command): void {
  program
    .command("sim")
    .description("run a scenario in the simulator, and show who got what at what cost")
    .argument("<scenario>", "a scenario file")
    .option("--protocol <name>", "in place of the scenario's protocol")
    .option("--seed <number>", "in place of the scenario's seed")
    .option("--app <file>", "an application to run on every node")
    .option("--capture <file>", "write a recording, for replay, report and export")
    .option("--report <file>", "write the run's report, as one HTML file")
    .option("--json", "print the result as JSON")
    .addHelpText(
      "after",
      "\nExample:\n  fieldcast sim scenarios/lora/lora-team.json --protocol flood --seed 2",
    )
    .action(async (path: string, flags: SimFlags) => {
      const { runScenario } = await import("../sim/run.ts");
      await runScenario(path, flags);
    });
}
