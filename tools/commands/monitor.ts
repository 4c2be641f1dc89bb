import type { Command } from "commander";
import { eventText } from "../device/event-text.ts";
import { printableJson } from "../device/printable.ts";
import { configOption, untilInterrupted, type FleetOptions } from "../fleet/options.ts";

async function monitor(options: FleetOptions): Promise<void> {
  const { attachedNodes, loadFleet } = await import("../fleet/fleet.ts");
  const { watchNodes } = await import("../device/watch.ts");
  await watchNodes(attachedNodes(loadFleet(options.config), options.node), {
    signal: untilInterrupted(),
    onEvent(node, happened) {
      if (happened.event === "status") return;
      const at = new Date();
      const { event, ...fields } = happened;
      const line = eventText(at, node.name, happened);
      if (options.json) console.log(printableJson({ event, node: node.id, ...fields, at }));
      if (event === "warning" || event === "detached") console.error(line);
      else if (!options.json) console.log(line);
    },
  });
}

export function register(program: Command): void {
  program
    .command("monitor")
    .description("show what attached nodes receive and do, until Ctrl-C")
    .addOption(configOption())
    .option("--node <name>", "only this node")
    .option("--json", "print one JSON object a line")
    .addHelpText("after", "\nExample:\n  fieldcast monitor --node far --json")
    .action(monitor);
}
