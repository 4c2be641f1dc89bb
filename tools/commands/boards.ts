import { once } from "node:events";
import type { Command } from "commander";
import { printable, printableJson } from "../device/printable.ts";
import { configOption, untilInterrupted, type FleetOptions } from "../fleet/options.ts";

async function boards(options: FleetOptions & { storage?: string }): Promise<void> {
  const { loadFleet } = await import("../fleet/fleet.ts");
  const { startBoards } = await import("../device/virtual-fleet.ts");
  const interrupted = once(untilInterrupted(), "abort");
  const running = await startBoards(loadFleet(options.config), options.storage);
  const rows = [...running.boards].map(([{ id, name, port }, { folder }]) => ({
    node: id,
    name,
    port,
    folder,
  }));
  if (options.json) console.log(printableJson(rows));
  else for (const row of rows) console.log(printable(`${row.name}: ${row.port}, stored in ${row.folder}`));
  console.error("The boards run until Ctrl-C. Use `fieldcast flash` in another terminal.");
  await interrupted;
  await running.stop();
}

export function register(program: Command): void {
  program
    .command("boards")
    .description("run a fleet's virtual boards, until Ctrl-C")
    .addOption(configOption())
    .option("--storage <folder>", "where their flash is kept (default: .fieldcast beside the fleet file)")
    .option("--json", "print a list of the boards as JSON once they listen")
    .addHelpText("after", "\nExample:\n  fieldcast boards --config flash.config.json")
    .action(boards);
}
