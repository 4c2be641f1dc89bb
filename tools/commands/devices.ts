import { existsSync } from "node:fs";
import type { Command } from "commander";
import { printable, printableJson } from "../device/printable.ts";
import type { Device } from "../device/survey.ts";
import { configOption, type FleetOptions } from "../fleet/options.ts";

/** That of every supported board with a USB socket. */
const USB_BAUD_RATE = 115200;

function summary(device: Device): string {
  const name = device.name ? ` (${device.name})` : "";
  if (device.error) return device.error + name;
  const runs = device.node
    ? `node ${device.node}, ${device.protocol}, build ${device.build}`
    : "no node runs";
  return `${device.port}${name}: Espruino ${device.espruino}, ${runs}`;
}

async function devices(options: FleetOptions, command: Command): Promise<void> {
  const { loadFleet } = await import("../fleet/fleet.ts");
  const { usbSerialPorts } = await import("../device/connection.ts");
  const { survey } = await import("../device/survey.ts");
  const hasFleet = command.getOptionValueSource("config") !== "default" || existsSync(options.config);
  const nodes = hasFleet ? loadFleet(options.config).nodes : [];
  const listed = nodes.flatMap((node) => (node.port ? [{ ...node, port: node.port }] : []));
  const found = await survey([
    ...listed,
    ...(await usbSerialPorts(listed)).map((port) => ({ port, baudRate: USB_BAUD_RATE })),
  ]);

  if (options.json) console.log(printableJson(found));
  for (const device of found) {
    if (!options.json) console.log(printable(summary(device)));
    for (const warning of device.warnings) console.error(printable(`${device.port}: warning: ${warning}`));
  }
  if (!found.length) console.error("No USB serial port, and no fleet file that names a port.");
  const missing = found.filter((device) => device.name && device.error);
  if (missing.length)
    throw new Error(`${missing.length} of the fleet's ${listed.length} boards did not answer`);
}

export function register(program: Command): void {
  program
    .command("devices")
    .description("list the fleet's boards and those on other USB serial ports, and what runs on each")
    .addOption(configOption())
    .option("--json", "print the list as JSON")
    .addHelpText("after", "\nExample:\n  fieldcast devices")
    .action(devices);
}
