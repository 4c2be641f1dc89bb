import type { Command } from "commander";
import { LOWEST_PRIORITY, MAX_GROUP } from "../../firmware/wire/frame.ts";
import { printable, printableJson } from "../device/printable.ts";
import { configOption, wholeNumber, type FleetOptions } from "../fleet/options.ts";

const MAX_WAIT_S = 3600;

const meanings = {
  queued: "queued; it has not left the node yet",
  sent: "sent; no neighbour was heard relaying it",
  relayed: "sent, and heard relayed by a neighbour",
};

interface SendOptions extends FleetOptions {
  readonly group: number;
  readonly priority?: number;
  readonly wait: number;
}

async function send(text: string, options: SendOptions): Promise<void> {
  const { attachedNodes, loadFleet } = await import("../fleet/fleet.ts");
  const { withBoard } = await import("../device/client.ts");
  const { sendMessage } = await import("../device/send.ts");
  const { group, priority } = options;
  const [node] = attachedNodes(loadFleet(options.config), options.node);
  const outcome = await withBoard(node, (board) =>
    sendMessage(board, { group, value: text, priority, waitMs: options.wait * 1000 }),
  );
  const message = `message ${outcome.id} to group ${group}`;
  if (options.json) console.log(printableJson({ node: node.id, group, ...outcome }));
  if (outcome.state === "failed") throw new Error(printable(`${message} failed: ${outcome.reason}`));
  if (!options.json) console.log(`${message}: ${meanings[outcome.state]}`);
}

export function register(program: Command): void {
  program
    .command("send")
    .description("send a text to a group from an attached node, and say what became of it")
    .argument("<text>", "the message")
    .addOption(configOption())
    .requiredOption("--node <name>", "the node that sends")
    .requiredOption("--group <number>", `1 to ${MAX_GROUP}`, wholeNumber(1, MAX_GROUP))
    .option("--priority <number>", `0, the highest, to ${LOWEST_PRIORITY}`, wholeNumber(0, LOWEST_PRIORITY))
    .option(
      "--wait <seconds>",
      "how long to follow a message that is still queued",
      wholeNumber(0, MAX_WAIT_S),
      30,
    )
    .option("--json", "print the outcome as JSON")
    .addHelpText("after", '\nExample:\n  fieldcast send --node base --group 1 "hello"')
    .action(send);
}
