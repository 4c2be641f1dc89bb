// Two sites of two virtual boards each, their gateways, and a real broker.
import assert from "node:assert/strict";
import { once } from "node:events";
import { flashNode, sendMessage, startBoards, withBoard } from "../../tools/device/index.ts";
import { buildFleet, loadFleet } from "../../tools/fleet/index.ts";
import { fieldcast, startFieldcast } from "../support/cli.js";
import { describeOnEspruino, describeWith } from "../support/needs.js";
import { lineOfBoards, until, writeFleet } from "../support/virtual-fleet.js";
import { LOGIN, mosquitto, startBroker } from "./broker.js";

const AWKWARD = "=1+1 <b>#/+ \x1b[2J\x9b\0 é🌲";
const SOUTH = "fieldcast/so%2Futh%23%1B";
const credentials = { FIELDCAST_MQTT_USERNAME: LOGIN.username, FIELDCAST_MQTT_PASSWORD: LOGIN.password };

describeWith(mosquitto, "mosquitto", "the gateway", () => {
  describeOnEspruino("between two sites", function () {
    this.timeout(120000);
    const sites = [];
    let broker, watcher, north, south;

    async function openSite(site, firstId, lastName) {
      const content = await lineOfBoards(2);
      content.nodes.forEach((node, index) => (node.id = firstId + index));
      content.nodes[1].name = lastName;
      const config = writeFleet(content);
      const fleet = loadFleet(config);
      const place = { config, fleet, boards: await startBoards(fleet), log: "" };
      sites.push(place);
      for (const build of await buildFleet(fleet, fleet.nodes)) await flashNode(fleet, build);
      const args = [
        "--config",
        config,
        "--broker",
        broker.url,
        "--site",
        site,
        "--bridge",
        "1",
        "--backlog",
        "3",
      ];
      place.gateway = startFieldcast(["gateway", ...args], { env: { ...process.env, ...credentials } });
      for (const stream of [place.gateway.stdout, place.gateway.stderr]) {
        stream.on("data", (chunk) => (place.log += chunk));
      }
      await until(() => place.log.match(/attached: node|connected to/g)?.length === 3, "the gateway");
      return place;
    }

    const valuesOn = (topic) => watcher.on(topic).map(({ value }) => value);
    const sendOnAir = (site, value) =>
      withBoard(site.fleet.nodes[0], (board) => sendMessage(board, { group: 1, value }));

    before(async () => {
      broker = await startBroker();
      watcher = await broker.watch();
      await watcher.publish("fieldcast/north/send/n1", { group: 1, value: "stale" }, { retain: true });
      north = await openSite("north", 1, "n2");
      south = await openSite("so/uth#\x1b", 11, "+/#");
    });

    after(async () => {
      for (const { gateway, boards } of sites) await Promise.all([gateway?.kill("SIGKILL"), boards.stop()]);
      await broker?.close();
    });

    it("keeps each node's status for later subscribers, with awkward names as one level each", async () => {
      await until(() => watcher.on(`${SOUTH}/status/%2B%2F%23`).length, "the status");
      const late = await broker.watch();
      const status = await until(() => late.on(`${SOUTH}/status/%2B%2F%23`)[0], "the retained status");
      assert.deepEqual([status.site, status.name, status.attached], ["so/uth#\x1b", "+/#", true]);
      assert.deepEqual([status.status.id, status.status.groups], [12, [1]]);
    });

    it("sends on request, publishes the delivery once, and carries it to the other site with no echo", async () => {
      const atSouth = [];
      await withBoard(south.fleet.nodes[1], async (board) => {
        board.on("event", (event) => event.event === "message" && atSouth.push(event));
        await board.describe();
        await watcher.publish("fieldcast/north/send/n1", { group: 1, value: AWKWARD, priority: 0, ref: "a" });
        await until(() => atSouth.length, "the message at the other site");
        // An echo would be ahead of this answer all the way.
        await watcher.publish(`${SOUTH}/send/n1`, { group: 1, value: "answer" });
        await until(() => watcher.on("fieldcast/north/bridged/1/n1").length, "the answer");
      });
      assert.deepEqual([atSouth[0].from, atSouth[0].priority, atSouth[0].value], [11, 0, AWKWARD]);
      assert.deepEqual(valuesOn("fieldcast/north/message/1/n2"), [AWKWARD]);
      assert.deepEqual(valuesOn(`${SOUTH}/message/1/%2B%2F%23`), ["answer"]);
      assert.equal(watcher.on("fieldcast/north/bridged/1/n1").length, 1);
      const steps = watcher.on("fieldcast/north/progress/n1").filter(({ ref }) => ref === "a");
      assert.deepEqual(steps.map(({ state }) => state).slice(0, 2), ["queued", "sent"]);
    });

    it("says why it refuses a request", async () => {
      const refusals = [
        ["n1", "hello", /must be JSON/],
        ["n1", { grup: 1, value: 1, ref: 7 }, /did you mean "group"/],
        ["n1", { group: 1 }, /needs one of "value" and "cbor"/],
        ["n1", { group: 1, value: "x".repeat(5000) }, /5003 bytes/],
        ["nobody", { group: 1, value: 1 }, /no such node/],
      ];
      for (const [node, request, reason] of refusals) {
        await watcher.publish(`fieldcast/north/send/${node}`, request);
        const find = () =>
          watcher.on(`fieldcast/north/progress/${node}`).find((step) => reason.test(step.reason));
        const { state, ref } = await until(find, String(reason));
        assert.deepEqual([state, ref], ["failed", request.ref]);
      }
    });

    it("keeps the newest messages across a restart of the broker, and counts the rest", async () => {
      await broker.stop();
      await until(() => /connection was lost/.test(north.log), "the gateway to notice");
      await sendOnAir(north, "oldest");
      await sendOnAir(north, "meanwhile");
      await until(() => /backlog is full/.test(north.log), "the backlog to fill");
      await broker.start();
      await until(() => valuesOn("fieldcast/north/message/1/n2").includes("meanwhile"), "the backlog");
      assert.ok(watcher.on("fieldcast/north/gateway").at(-1).dropped > 0);
      await until(() => watcher.on(`${SOUTH}/bridged/1/n1`).length >= 2, "the other site to carry it");
    });

    it("subscribes again at a broker that has forgotten it", async () => {
      await broker.forget();
      watcher = await broker.watch();
      await until(() => watcher.on("fieldcast/north/gateway").at(-1)?.online, "the gateway to return");
      await watcher.publish("fieldcast/north/send/n1", { group: 1, value: "again" });
      await until(() => valuesOn("fieldcast/north/message/1/n2").includes("again"), "the message");
    });

    it("is shown as offline, whether it is ended or dies", async () => {
      await until(() => watcher.on(`${SOUTH}/gateway`).at(-1)?.online, "the other gateway to return");
      north.gateway.kill("SIGINT");
      south.gateway.kill("SIGKILL");
      assert.deepEqual(await once(north.gateway, "exit"), [0, null]);
      for (const site of ["fieldcast/north", SOUTH]) {
        await until(() => watcher.on(`${site}/gateway`).at(-1).online === false, `${site} to go offline`);
      }
      await until(() => watcher.on("fieldcast/north/status/n2").at(-1).attached === false, "the last status");
    });

    it("fails on a wrong password, and has logged no credential and no control character", async () => {
      const url = broker.url.replace("//", `//${LOGIN.username}:wrong-s3cret@`);
      const refused = await fieldcast(["gateway", "--config", north.config, "--broker", url, "--site", "x"], {
        env: { ...process.env, DEBUG: "mqtt*" },
      });
      assert.equal(refused.code, 1);
      assert.match(refused.stderr, /Not authorized; check FIELDCAST_MQTT_USERNAME/);
      const logs = [refused.stderr, north.log, south.log, ...watcher.heard.map(({ text }) => text)].join("");
      assert.doesNotMatch(logs, /s3cret|field-user|[^\P{Cc}\n]/u);
    });
  });
});
