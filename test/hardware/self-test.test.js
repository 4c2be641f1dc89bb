import assert from "node:assert/strict";
import { startBoards, withBoard } from "../../tools/device/index.ts";
import { checkFleet, loadFleet } from "../../tools/fleet/index.ts";
import { selfTest } from "../../tools/self-test/index.ts";
import { judgeBattery, judgeMemory, judgeRadio } from "../../tools/self-test/verdicts.ts";
import { fieldcast } from "../support/cli.js";
import { describeOnEspruino } from "../support/needs.js";
import { lineOfBoards, writeFleet } from "../support/virtual-fleet.js";
import { disguisedFleet } from "./disguised-boards.js";
import { findingLines, LORA } from "./support.js";

describeOnEspruino("self-test", function () {
  this.timeout(180000);
  let running;
  afterEach(() => running.stop());

  it("tests bare boards without writing to them, and names a one-way link, a missing board and a wrong one", async () => {
    const content = await lineOfBoards(4);
    content.nodes[2].udp.sendTo = [];
    const path = writeFleet(content);
    const fleet = loadFleet(path);
    running = await startBoards(fleet);
    await running.board(4).kill();

    const { code, stdout, stderr } = await fieldcast(["self-test", "--config", path, "--json"]);
    const results = JSON.parse(stdout);
    assert.deepEqual([code, results.map(({ passed }) => passed)], [1, [true, true, false, false]]);
    assert.match(stderr, /failed on n3, n4/);
    assert.match(findingLines(results[0]), /with no node running[^]*neighbour ok: to n2 and back$/);
    assert.match(findingLines(results[2]), /neighbour failed: it hears n2 and is heard by nobody/);
    assert.match(findingLines(results[3]), /^board failed: tcp:/);
    assert.deepEqual(
      await withBoard(fleet.nodes[1], (board) => board.knock('require("Storage").list()')),
      [],
    );

    const asBeam = checkFleet(
      {
        network: { radio: LORA, open: true },
        nodes: [{ id: 1, board: "t-beam", port: fleet.nodes[0].port }],
      },
      path,
    );
    assert.match(
      findingLines((await selfTest(asBeam, asBeam.nodes))[0]),
      /^board failed: .*LINUX build, not a t-beam's ESP32$/,
    );
  });

  it("names each wrong wire", async () => {
    running = await disguisedFleet(LORA, [
      { board: "xiao-sx1262", gps: true, wiring: { dio1: 0, gpsRx: 6, analog: 0 } },
      { board: "t-beam", wiring: { cs: 4 } },
    ]);
    const [miswired, dead] = (await selfTest(running.fleet, running.fleet.nodes)).map(findingLines);
    assert.match(miswired, /interrupt never came; check pins.dio1 \(1\)\nbattery failed: no voltage/);
    assert.match(miswired, /gps failed: no NMEA at 9600 baud; check pins.gpsRx \(7\)/);
    assert.match(dead, /radio failed: .*no chip answers.*pins.cs \(18\)/);
  });
});

describe("the self-test's verdicts", () => {
  const [node] = checkFleet(
    { network: { radio: LORA, open: true }, nodes: [{ id: 1, board: "lora32" }] },
    "fleet.json",
  ).nodes;

  it("tell a flat battery from an impossible one", () => {
    const results = [3900, 3200, 6000, null].map(
      (millivolts) => judgeBattery({ node, readings: { millivolts } }).result,
    );
    assert.deepEqual(results, ["ok", "warning", "failed", "failed"]);
  });

  it("want room for a whole node on a bare board, and working room beside a running one", () => {
    const result = (free, running) => judgeMemory(node, free, running).result;
    assert.deepEqual(
      [result(4000, false), result(2400, false), result(400, true), result(90, true)],
      ["ok", "warning", "ok", "failed"],
    );
  });

  it("fail a chip that answers but does not send", () => {
    const readings = {
      health: { chipName: "SX127x", fault: "a frame never left", interrupts: 0 },
      left: false,
    };
    assert.match(judgeRadio({ node, readings }).detail, /does not send \(a frame never left\)/);
  });
});
