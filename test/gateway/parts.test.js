import assert from "node:assert/strict";
import { readBrokerAddress } from "../../tools/gateway/broker-address.ts";
import { Switchboard } from "../../tools/gateway/switchboard.ts";
import { topicLevel, topicsFor } from "../../tools/gateway/topics.ts";
import { Uplink } from "../../tools/gateway/uplink.ts";
import { describeWith } from "../support/needs.js";
import { until } from "../support/virtual-fleet.js";
import { LOGIN, mosquitto, startBroker } from "./broker.js";

describe("the gateway's topics", () => {
  it("keeps any name to one plain level, from which it can be read back", () => {
    for (const name of ["a/b", "+", "#", "$SYS", "\0", "100%2F", "\x9b\uffff", "é 世界 🌲"]) {
      assert.doesNotMatch(topicLevel(name), /[/+#$\p{Cc}\uffff]/u);
      assert.equal(decodeURIComponent(topicLevel(name)), name);
    }
    assert.equal(topicsFor("our/#", "é").own("status", "a+"), "our/%23/é/status/a%2B");
  });
});

describe("a broker's address", () => {
  it("parts credentials from what may be logged", () => {
    assert.deepEqual(readBrokerAddress("WSS://me:p%40ss@127.0.0.1:9001/mqtt?token=t", {}), {
      origin: "wss://127.0.0.1:9001",
      path: "/mqtt?token=t",
      username: "me",
      password: "p@ss",
    });
  });

  it("is refused without being quoted", () => {
    const wrong = [
      "me:4242@127.0.0.1",
      "http://me:4242@127.0.0.1",
      "mqtt://me:4242/x@127.0.0.1",
      "mqtt://:4242@127.0.0.1",
    ];
    for (const address of wrong) {
      assert.throws(
        () => readBrokerAddress(address, {}),
        (error) => error.name === "InputError" && !error.message.includes("4242"),
      );
    }
  });
});

describe("bridged sites", () => {
  /** Sites of one node each. Those for which `hears(listener, sender)` holds also share the air. */
  function network(count, hears) {
    const sent = [];
    const sites = Array.from({ length: count }, (_, index) => {
      const node = { id: index + 1, name: "base" };
      const site = `site${node.id}`;
      const publish = (topic, content) =>
        sites.forEach(({ switchboard }) =>
          switchboard.fromBroker(topic, Buffer.from(JSON.stringify(content))),
        );
      const topics = topicsFor("fieldcast", site);
      const switchboard = new Switchboard({
        site,
        nodes: [node],
        bridge: [1],
        topics,
        publish,
        log: assert.fail,
      });
      async function request(command, group, cbor) {
        const id = sent.push(node.id);
        const listeners = sites.filter((other) => other.node !== node && hears(other.node.id, node.id));
        if (id < 50) setImmediate(() => listeners.forEach((other) => other.hear(node.id, id, cbor)));
        return id;
      }
      switchboard.stations.set(node, { id: node.id, maxPayloadBytes: 200, board: { request } });
      const hear = (from, id, cbor) => switchboard.delivered(node, { from, group: 1, id, priority: 2 }, cbor);
      return { node, switchboard, hear };
    });
    return { sites, sent };
  }

  async function quiet() {
    for (let turn = 0; turn < 100; turn++) await new Promise(setImmediate);
  }

  it("carry a message once each, even when they overhear one another", async () => {
    const { sites, sent } = network(3, (listener) => listener === 2);
    sites[1].hear(99, 0, "AQ==");
    await quiet();
    assert.deepEqual(sent, [1, 3]);
  });

  it("do not carry what their own radios have heard, but do carry the same value sent anew", async () => {
    const { sites, sent } = network(3, () => false);
    sites[0].hear(99, 0, "AQ==");
    sites[1].hear(99, 0, "AQ==");
    await quiet();
    assert.deepEqual(sent, [3]);
    sites[0].hear(99, 1, "AQ==");
    await quiet();
    assert.deepEqual(sent, [3, 2, 3]);
  });
});

describeWith(mosquitto, "mosquitto", "the gateway's backlog", () => {
  it("holds the newest messages, in order, for a broker that starts after the gateway", async () => {
    const broker = await startBroker();
    const watcher = await broker.watch();
    await broker.stop();
    const uplink = new Uplink({
      address: { origin: broker.url, path: "", ...LOGIN },
      clientId: "gateway",
      presenceTopic: "presence",
      subscriptions: ["send"],
      backlog: 30,
      log() {},
    });
    try {
      for (let count = 0; count < 1000; count++) uplink.publish("count", count);
      await broker.start();
      await until(() => watcher.on("count").includes(999), "the last message");
      assert.deepEqual(
        watcher.on("count"),
        Array.from({ length: 30 }, (_, index) => 970 + index),
      );
      assert.deepEqual(watcher.on("presence"), [{ online: true, dropped: 970 }]);
    } finally {
      await uplink.close();
      await broker.close();
    }
  });
});
