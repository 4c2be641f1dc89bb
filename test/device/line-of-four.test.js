// The whole path, by the commands a user types: four real interpreters, each hearing only its neighbours.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { protocolNames } from "../../firmware/protocols/index.ts";
import { sendMessage, startBoards, withBoard } from "../../tools/device/index.ts";
import { loadFleet } from "../../tools/fleet/index.ts";
import { fieldcast, startFieldcast } from "../support/cli.js";
import { describeOnEspruino } from "../support/needs.js";
import { lineOfBoards, until, writeFleet } from "../support/virtual-fleet.js";

const AWKWARD = `"); reset(); // 'q' \\n \\ \${x} é ß 世界 🌲 \x1b[2J\x9b\x03\x04\n~FC1`;

for (const protocol of ["flood", "erasca"].filter((name) => protocolNames.includes(name))) {
  describeOnEspruino(`four virtual boards in a line, under ${protocol}`, function () {
    this.timeout(120000);
    let config, fleet, boards, monitor;
    const lines = [];
    const events = (kind, node) =>
      lines.map((line) => JSON.parse(line)).filter((each) => each.event === kind && each.node === node);

    before(async () => {
      config = writeFleet(await lineOfBoards(4, { protocol, open: true }));
      fleet = loadFleet(config);
      boards = await startBoards(fleet);
      const flashed = await fieldcast(["flash", "--config", config]);
      assert.equal(flashed.code, 0, flashed.stderr);
      monitor = startFieldcast(["monitor", "--config", config, "--json"]);
      createInterface(monitor.stdout).on("line", (line) => lines.push(line));
      await until(() => events("attached", 4).length, "the monitor to attach");
    });

    after(async () => {
      monitor?.kill("SIGKILL");
      await boards?.stop();
    });

    /** A later message over the same path shows that no second copy of `value` is on its way. */
    async function assertArrivesOnce(value) {
      const values = () => events("message", 4).map((message) => message.value);
      await until(() => values().includes(value), "the message");
      await withBoard(fleet.nodes[0], (board) => sendMessage(board, { group: 1, value: `after ${value}` }));
      await until(() => values().includes(`after ${value}`), "the message after it");
      const copies = events("message", 4).filter((message) => message.value === value);
      assert.deepEqual(
        copies.map(({ group, from }) => ({ group, from })),
        [{ group: 1, from: 1 }],
      );
    }

    it("carries an awkward text from the first to the last exactly once, while a monitor holds both", async () => {
      const sent = await fieldcast([
        "send",
        "--config",
        config,
        "--node",
        "n1",
        "--group",
        "1",
        "--json",
        AWKWARD,
      ]);
      assert.equal(sent.code, 0, sent.stderr);
      assert.equal(JSON.parse(sent.stdout).state, "relayed");
      await assertArrivesOnce(AWKWARD);
      assert.doesNotMatch(lines.join(""), /\p{Cc}/u);
      assert.deepEqual(
        [1, 2, 3].flatMap((node) => events("message", node)),
        [],
      );
    });

    it("does so again after all four lose power, and the monitor carries on", async () => {
      await Promise.all(fleet.nodes.map((node) => boards.board(node.id).restart()));
      await until(() => events("attached", 4).length === 2, "the monitor to attach again");
      assert.ok(events("detached", 4).length);
      await Promise.all(fleet.nodes.map((node) => withBoard(node, (board) => board.describe())));
      await withBoard(fleet.nodes[0], (board) => sendMessage(board, { group: 1, value: "again" }));
      await assertArrivesOnce("again");
      monitor.kill("SIGINT");
      assert.deepEqual(await once(monitor, "exit"), [0, null]);
    });
  });
}
