import type { Command } from "commander";
import { configOption } from "../fleet/options.ts";
import type { MonitorFlags } from "../monitor/index.ts";

export function register(program: Command): void {
  program
    .command("monitor")
    .description("show what attached nodes receive and do, until Ctrl-C")
    .addOption(configOption())
    .option("--node <name>", "only this node")
    .option("--capture <file>", "write a recording, for replay, report and export")
    .option("--no-restart", "with --capture, leave running nodes be, though they then cannot be replayed")
    .option("--lines", "print one line an event, also on a terminal")
    .option("--json", "print one JSON object a line")
    .addHelpText("after", "\nExample:\n  fieldcast monitor --capture afternoon.cbor")
    .action(async (flags: MonitorFlags) => {
      const { monitor } = await import("../monitor/index.ts");
      await monitor(flags);
    });
}
