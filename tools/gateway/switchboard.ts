// Decides what passes between a site's nodes and the broker.
import type { BoardClient } from "../device/client.ts";
import type { MessageEvent, ProgressEvent } from "../device/events.ts";
import type { AttachedNode } from "../fleet/fleet.ts";
import { Recent } from "./recent.ts";
import {
  readJson,
  readOnAir,
  readSendRequest,
  refOf,
  type OnAir,
  type Outgoing,
  type Ref,
} from "./requests.ts";
import { topicLevel, type Topics } from "./topics.ts";

const WAITING_SENDS_CAP = 100;

export interface Station {
  readonly id: number;
  readonly board: Pick<BoardClient, "request">;
  readonly maxPayloadBytes: number;
}

export interface SwitchboardOptions {
  readonly site: string;
  readonly nodes: readonly AttachedNode[];
  readonly bridge: readonly number[];
  readonly topics: Topics;
  publish(topic: string, content: unknown): void;
  log(line: string): void;
}

/** What all that is published about a node starts with. */
export function heading(site: string, node: AttachedNode): object {
  return { site, node: node.id, name: node.name, at: new Date() };
}

function nameOf({ from, group, id, cbor }: OnAir): string {
  return [from, group, id, cbor].join();
}

export class Switchboard {
  /** The nodes that are attached now. */
  readonly stations = new Map<AttachedNode, Station>();
  private readonly options: SwitchboardOptions;
  /** Messages that need no carrying here. A "copy" is one that a gateway put on air, and is never passed on. */
  private readonly known = new Recent<"original" | "copy">();
  private readonly refs = new Recent<Ref>();
  private turn: Promise<void> = Promise.resolve();
  private waitingSends = 0;

  constructor(options: SwitchboardOptions) {
    this.options = options;
  }

  /** Resolves when all that has been handed over so far is dealt with. */
  settled(): Promise<void> {
    return this.turn;
  }

  delivered(node: AttachedNode, { from, group, id, priority, value }: MessageEvent, cbor: string): void {
    const message = { group, from, id, priority, value, cbor };
    this.inTurn(() => {
      if (this.known.get(nameOf(message)) === "copy") return;
      this.known.set(nameOf(message), "original");
      this.tell(node, ["message", group], message);
    });
  }

  progressed(node: AttachedNode, { group, id, state, reason }: ProgressEvent): void {
    this.inTurn(() => {
      const ref = this.refs.get([node.id, group, id].join());
      this.tell(node, ["progress"], { ref, group, id, state, reason });
    });
  }

  fromBroker(topic: string, payload: Buffer): void {
    const { site, topics, log } = this.options;
    const [sender, kind, name] = topics.levelsOf(topic);
    const ownSite = sender === topicLevel(site);
    if (kind === "send" && ownSite) return this.requested(name, topic, payload);
    if (ownSite) return;
    try {
      const message = readOnAir(topic, readJson(topic, payload));
      if (kind === "bridged") this.known.set(nameOf(message), "copy");
      else if (this.options.bridge.includes(message.group)) this.carry(message);
    } catch (error) {
      log((error as Error).message);
    }
  }

  private requested(name: string, topic: string, payload: Buffer): void {
    const { nodes, topics, publish, log } = this.options;
    const node = nodes.find((each) => topicLevel(each.name) === name);
    let ref: Ref;
    const refuse = ({ message: reason }: Error): void => {
      log(`not sent: ${reason}`);
      if (node) this.tell(node, ["progress"], { ref, state: "failed", reason });
      else publish(`${topics.own("progress")}/${name}`, { ref, state: "failed", reason });
    };
    try {
      const content = readJson(topic, payload);
      ref = refOf(content);
      const outgoing = readSendRequest(topic, content);
      if (!node) throw new Error(`${topic}: this gateway has no such node`);
      this.queueSend(refuse, async () => {
        const sent = await this.send(node, outgoing);
        this.known.set(nameOf(sent), "original");
        this.refs.set([node.id, sent.group, sent.id].join(), ref);
      });
    } catch (error) {
      refuse(error as Error);
    }
  }

  /** Puts another site's message on air here, and tells the sites that might overhear it. */
  private carry(message: OnAir): void {
    const { nodes, log } = this.options;
    const refuse = (error: Error): void => log(`not bridged to group ${message.group}: ${error.message}`);
    this.queueSend(refuse, async () => {
      if (this.known.get(nameOf(message))) return;
      const node = nodes.find((each) => this.stations.has(each)) ?? nodes[0];
      const copy = await this.send(node, message);
      this.known.set(nameOf(message), "original");
      this.known.set(nameOf(copy), "copy");
      this.tell(node, ["bridged", copy.group], copy);
    });
  }

  private async send(node: AttachedNode, { group, priority, cbor }: Outgoing): Promise<OnAir> {
    const station = this.stations.get(node);
    if (!station) throw new Error(`${node.name} is not attached`);
    const bytes = Buffer.byteLength(cbor, "base64");
    if (bytes > station.maxPayloadBytes) {
      throw new Error(`the value takes ${bytes} bytes, and a frame holds ${station.maxPayloadBytes}`);
    }
    const id = await station.board.request<number>("send", group, cbor, priority);
    return { group, from: station.id, id, priority, cbor };
  }

  private queueSend(refuse: (error: Error) => void, send: () => Promise<void>): void {
    if (this.waitingSends >= WAITING_SENDS_CAP) {
      return refuse(new Error(`${WAITING_SENDS_CAP} messages are waiting to be sent already`));
    }
    this.waitingSends++;
    this.inTurn(() =>
      send()
        .catch(refuse)
        .finally(() => this.waitingSends--),
    );
  }

  /** One thing at a time: a board reports on a message, and others may deliver it, before its id is known here. */
  private inTurn(task: () => void | Promise<void>): void {
    this.turn = this.turn.then(task).catch((error: Error) => this.options.log(error.message));
  }

  private tell(node: AttachedNode, [kind, ...levels]: [string, ...number[]], content: object): void {
    const { site, topics, publish } = this.options;
    publish(topics.own(kind, ...levels, node.name), { ...heading(site, node), ...content });
  }
}
