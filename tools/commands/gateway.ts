import { InvalidArgumentError, Option, type Command } from "commander";
import { MAX_GROUP } from "../../firmware/wire/frame.ts";
import { configOption, untilInterrupted, wholeNumber, type FleetOptions } from "../fleet/options.ts";

const MAX_BACKLOG = 1e6;
const MAX_NAME_LENGTH = 200;

interface Options extends FleetOptions {
  readonly broker: string;
  readonly site: string;
  readonly prefix: string;
  readonly bridge?: number[];
  readonly backlog: number;
}

function name(text: string): string {
  if (text && text.length <= MAX_NAME_LENGTH) return text.normalize();
  throw new InvalidArgumentError(`It must have 1 to ${MAX_NAME_LENGTH} characters.`);
}

function groups(text: string, earlier: number[] = []): number[] {
  return [...earlier, ...text.split(",").map((each) => wholeNumber(1, MAX_GROUP)(each.trim()))];
}

async function gateway(options: Options): Promise<void> {
  // With this set, the mqtt package would trace its packets, password and all.
  delete process.env.DEBUG;
  const { attachedNodes, loadFleet } = await import("../fleet/fleet.ts");
  const { readBrokerAddress } = await import("../gateway/broker-address.ts");
  const address = readBrokerAddress(options.broker, process.env);
  const nodes = attachedNodes(loadFleet(options.config), options.node);
  const { runGateway } = await import("../gateway/index.ts");
  const { site, prefix, bridge = [], backlog } = options;
  const signal = untilInterrupted();
  await runGateway(nodes, { address, site, prefix, bridge, backlog, signal, log: console.error });
}

export function register(program: Command): void {
  program
    .command("gateway")
    .description(
      "publish deliveries and node status to an MQTT broker and take messages to send, until Ctrl-C",
    )
    .addOption(configOption())
    .option("--node <name>", "only this node")
    .addOption(
      new Option("--broker <url>", "mqtt://, mqtts://, ws:// or wss://")
        .env("FIELDCAST_MQTT_BROKER")
        .makeOptionMandatory(),
    )
    .requiredOption("--site <name>", "this gateway's name, which no other on the broker may have", name)
    .option("--prefix <topic>", "what every topic starts with", name, "fieldcast")
    .option("--bridge <groups>", "put other sites' messages to these groups on air here, such as 1,2", groups)
    .option(
      "--backlog <messages>",
      "how many to keep while the broker is away",
      wholeNumber(0, MAX_BACKLOG),
      1000,
    )
    .addHelpText("after", "\nCredentials come from FIELDCAST_MQTT_USERNAME and FIELDCAST_MQTT_PASSWORD.")
    .addHelpText("after", "\nExample:\n  fieldcast gateway --broker mqtt://127.0.0.1 --site north --bridge 1")
    .action(gateway);
}
