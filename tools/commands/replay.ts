import { InvalidArgumentError, type Command } from "commander";
import type { Parameters } from "../../firmware/protocols/protocol.ts";
import type { ReplayResult } from "../../sim-harness/recording/index.ts";
import { printable, printableJson } from "../device/printable.ts";
import { counted } from "../sim/figures.ts";

interface ReplayFlags {
  readonly node: string;
  readonly protocol?: string;
  readonly set?: Parameters;
  readonly json?: boolean;
}

function addParameter(text: string, earlier?: Parameters): Parameters {
  const [, name, value] = /^(\w+)=(true|false|-?[\d.]+(?:e-?\d+)?)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("It must be NAME=VALUE, with a number, true or false.");
  return { ...earlier, [name]: /^[tf]/.test(value) ? value === "true" : Number(value) };
}

function wording({ node, boots, frames, deliveries, mismatches, first }: ReplayResult): string[] {
  const replayed = `${counted(frames, "frame")} and ${counted(deliveries, "delivery", "deliveries")}`;
  const verdict = mismatches ? counted(mismatches, "mismatch", "mismatches") : "no mismatch";
  const title = `Node ${node}: ${replayed} in ${counted(boots, "boot")}, ${verdict}`;
  if (!first) return [title];
  return [
    title,
    "",
    `The first is at ${first.atS} s, after ${first.after}`,
    `  recorded  ${first.recorded}`,
    `  replayed  ${first.replayed}`,
  ];
}

export function register(program: Command): void {
  program
    .command("replay")
    .description("feed a node's recorded inputs to the firmware, and show where it now behaves otherwise")
    .argument("<capture>", "a recording from sim or monitor")
    .requiredOption("--node <id>", "the node's id or name")
    .option("--protocol <name>", "in place of the recorded protocol")
    .option("--set <name=value>", "change one of the protocol's parameters; may be repeated", addParameter)
    .option("--json", "print the result as JSON")
    .addHelpText("after", "\nExample:\n  fieldcast replay afternoon.cbor --node 3")
    .action(async (path: string, { node, protocol, set, json }: ReplayFlags) => {
      const { replay } = await import("../../sim-harness/recording/index.ts");
      const result = replay(path, { node, protocol, parameters: set });
      for (const warning of result.warnings) console.error(printable(`warning: ${warning}`));
      console.log(json ? printableJson(result) : wording(result).map(printable).join("\n"));
      if (result.mismatches) process.exitCode = 1;
    });
}
