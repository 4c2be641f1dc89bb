// The connection to the broker. The mqtt package queues without limit, so it is handed only a few messages at a time.
import { setTimeout as sleep } from "node:timers/promises";
import mqtt, { type MqttClient } from "mqtt";
import { printableJson } from "../device/printable.ts";
import type { BrokerAddress } from "./broker-address.ts";

const IN_FLIGHT = 10;
const FAREWELL_MS = 2000;
/** The CONNACK codes for a bad user name or password, and for a client that is not authorised. */
const NOT_LET_IN: unknown[] = [4, 5];

export interface UplinkOptions {
  readonly address: BrokerAddress;
  readonly clientId: string;
  /** Where the gateway, or the broker on its behalf, says whether it is online. */
  readonly presenceTopic: string;
  readonly subscriptions: readonly string[];
  readonly backlog: number;
  onMessage(topic: string, payload: Buffer): void;
  /** The broker has never let the gateway in, and trying again will not help. */
  onRefusal(error: Error): void;
  log(line: string): void;
}

export class Uplink {
  private readonly client: MqttClient;
  private readonly options: UplinkOptions;
  private readonly backlog: [topic: string, text: string][] = [];
  private readonly retained = new Map<string, string>();
  private readonly changed = new Set<string>();
  private inFlight = 0;
  private dropped = 0;
  private everConnected = false;
  private lastTrouble: string | undefined;

  constructor(options: UplinkOptions) {
    const { origin, path, username, password } = options.address;
    this.options = options;
    this.client = mqtt.connect(origin + path, {
      username,
      password,
      clientId: options.clientId,
      // The broker keeps what is sent to the gateway while it is away.
      clean: false,
      // It may also have lost the session, so each connection subscribes afresh.
      resubscribe: false,
      reconnectOnConnackError: true,
      connectTimeout: 10000,
      keepalive: 30,
      will: { topic: options.presenceTopic, payload: printableJson({ online: false }), qos: 1, retain: true },
    });
    this.client.on("connect", () => this.connected());
    this.client.on("offline", () => this.everConnected && this.trouble("the connection was lost"));
    this.client.on("error", (error) => this.failed(error));
    this.client.on("message", (topic, payload, { retain }) => {
      // A retained request would go on air again at each connection.
      if (retain) options.log(`ignored a retained message on ${topic}`);
      else if (payload.length) options.onMessage(topic, payload);
    });
  }

  /** When the backlog is full, its oldest message makes room. */
  publish(topic: string, content: unknown): void {
    this.backlog.push([topic, printableJson(content)]);
    this.drain();
    if (this.backlog.length <= this.options.backlog) return;
    this.backlog.shift();
    if (!this.dropped++) this.options.log("the backlog is full; dropping its oldest messages");
  }

  /** Only the latest content of a retained topic waits for the broker, outside the backlog. */
  retain(topic: string, content: unknown): void {
    this.retained.set(topic, printableJson(content));
    this.changed.add(topic);
    this.drain();
  }

  async close(): Promise<void> {
    this.announce(false);
    const deadline = Date.now() + FAREWELL_MS;
    while (this.client.connected && this.inFlight && Date.now() < deadline) await sleep(20);
    const unsent = this.backlog.length + this.inFlight;
    if (unsent) this.options.log(`${unsent} messages never reached the broker`);
    // Unless forced, ending waits for ever on a broker that has gone.
    await this.client.endAsync(!this.client.connected || this.inFlight > 0);
  }

  private announce(online: boolean): void {
    this.retain(this.options.presenceTopic, { online, dropped: this.dropped });
  }

  private connected(): void {
    const { address, subscriptions, log } = this.options;
    this.everConnected = true;
    this.lastTrouble = undefined;
    log(`connected to ${address.origin}${this.dropped ? `; ${this.dropped} messages dropped so far` : ""}`);
    this.client.subscribe([...subscriptions], { qos: 1 }, (error) => {
      if (error) log(`${address.origin}: cannot take messages to send: ${error.message}`);
    });
    for (const topic of this.retained.keys()) this.changed.add(topic);
    this.announce(true);
  }

  private failed(error: Error & { code?: unknown }): void {
    const problem = error.message || String(error.code);
    if (this.everConnected || !NOT_LET_IN.includes(error.code)) return this.trouble(problem);
    const wayOut = "check FIELDCAST_MQTT_USERNAME and FIELDCAST_MQTT_PASSWORD";
    this.options.onRefusal(new Error(`${this.options.address.origin}: ${problem}; ${wayOut}`));
  }

  private trouble(problem: string): void {
    if (problem !== this.lastTrouble)
      this.options.log(`${this.options.address.origin}: ${problem}; retrying`);
    this.lastTrouble = problem;
  }

  private drain(): void {
    while (this.client.connected && this.inFlight < IN_FLIGHT && (this.changed.size || this.backlog.length)) {
      const [changed] = this.changed;
      const retain = this.changed.delete(changed);
      const [topic, text] = retain ? [changed, this.retained.get(changed)!] : this.backlog.shift()!;
      this.inFlight++;
      // One that is unacknowledged when the connection drops is sent again by the package.
      this.client.publish(topic, text, { qos: 1, retain }, () => {
        this.inFlight--;
        this.drain();
      });
    }
  }
}
