// Joins a site's attached nodes to an MQTT broker.
import type { BoardClient } from "../device/client.ts";
import { eventText } from "../device/event-text.ts";
import { readEvent } from "../device/events.ts";
import { printable } from "../device/printable.ts";
import { watchNodes, type WatchEvent } from "../device/watch.ts";
import type { AttachedNode } from "../fleet/fleet.ts";
import type { BrokerAddress } from "./broker-address.ts";
import { heading, Switchboard } from "./switchboard.ts";
import { topicsFor } from "./topics.ts";
import { Uplink } from "./uplink.ts";

export interface GatewayOptions {
  readonly address: BrokerAddress;
  readonly site: string;
  readonly prefix: string;
  /** The groups whose messages from other sites are put on air here. */
  readonly bridge: readonly number[];
  readonly backlog: number;
  readonly signal: AbortSignal;
  log(line: string): void;
}

/** Resolves when `signal` aborts. Rejects if no node can be reached at the start, or the broker refuses the login. */
export async function runGateway(nodes: readonly AttachedNode[], options: GatewayOptions): Promise<void> {
  const { address, site, bridge, backlog } = options;
  const log = (line: string): void => options.log(printable(line));
  const topics = topicsFor(options.prefix, site);
  const refused = new AbortController();
  const boards = new Map<AttachedNode, BoardClient>();
  const publish = (topic: string, content: unknown): void => uplink.publish(topic, content);
  const switchboard = new Switchboard({ site, nodes, bridge, topics, publish, log });
  const uplink = new Uplink({
    address,
    backlog,
    log,
    clientId: topics.own("gateway"),
    presenceTopic: topics.own("gateway"),
    subscriptions: [
      `${topics.own("send")}/+`,
      ...bridge.flatMap((group) => [
        topics.everywhere("message", group),
        topics.everywhere("bridged", group),
      ]),
    ],
    onMessage: (topic, payload) => switchboard.fromBroker(topic, payload),
    onRefusal: (error) => refused.abort(error),
  });

  function showStatus(node: AttachedNode, content: object): void {
    uplink.retain(topics.own("status", node.name), { ...heading(site, node), ...content });
  }

  function onConnect(node: AttachedNode, board: BoardClient): void {
    boards.set(node, board);
    // The frame ends with the value's own bytes, which other sites must send unchanged.
    board.on("frame", (frame) => {
      const event = readEvent(frame);
      if (event?.event === "message") switchboard.delivered(node, event, String(frame.at(-1)));
    });
  }

  function onEvent(node: AttachedNode, event: WatchEvent): void {
    if (event.event === "status") return showStatus(node, { attached: true, status: event.status });
    if (event.event === "progress") return switchboard.progressed(node, event);
    if (event.event === "attached" || event.event === "started") {
      switchboard.stations.set(node, { ...event, board: boards.get(node)! });
    } else if (event.event === "detached") {
      switchboard.stations.delete(node);
      showStatus(node, { attached: false });
    } else if (event.event !== "warning") return;
    log(eventText(new Date(), node.name, event));
  }

  try {
    await watchNodes(nodes, {
      signal: AbortSignal.any([options.signal, refused.signal]),
      onConnect,
      onEvent,
    });
    refused.signal.throwIfAborted();
  } finally {
    await switchboard.settled();
    for (const node of nodes) showStatus(node, { attached: false });
    await uplink.close();
  }
}
