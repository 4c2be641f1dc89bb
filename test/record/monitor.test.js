import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { setImmediate as settle } from "node:timers/promises";
import { Refusal } from "../../tools/device/client.ts";
import { checkFleet, entrySource } from "../../tools/fleet/index.ts";
import { instrumentsFor } from "../../tools/fleet/instruments.ts";
import { FleetView } from "../../tools/monitor/fleet-view.ts";
import { NodeCapture } from "../../tools/monitor/node-capture.ts";
import { LORA as radio } from "./support.js";

const fleetOf = (nodes) =>
  checkFleet({ network: { protocol: "erasca", open: true, radio }, nodes }, "fleet.json");

const status = (changes) => ({
  ...{ id: 1, uptimeMs: 60000, groups: [1, 2], battery: 81.6, batteryLow: false, airtimeMs: 7200 },
  roles: [{ group: 1, role: "core", relaying: true }],
  neighbours: [3, 2].map((id) => ({ id, quality: 1, silentMs: 10 })),
  ...changes,
});

describe("the live view", () => {
  const at = (minutes) => new Date(minutes * 60000);
  const viewOf = (...names) => {
    const fleet = fleetOf(names.map((name, index) => ({ id: index + 1, name, board: "t-beam" })));
    return [new FleetView(fleet, fleet.nodes), ...fleet.nodes];
  };
  const cells = (view) => view.lines(24)[3].split(/ {2,}/);

  it("shows role, neighbours, battery, the last hour's duty cycle and deliveries, through a pulled cable", () => {
    const [view, base] = viewOf("base", "far");
    view.note(base, { event: "attached", id: 1 }, at(0));
    view.note(base, { event: "status", status: status() }, at(0));
    view.note(base, { event: "message", group: 1, from: 2, value: "hi" }, at(0));
    assert.match(view.lines(24)[0], /erasca on lora, duty cycle limit 10 %: 1 of 2 attached/);
    assert.deepEqual(cells(view), ["1 base", "up", "1:core 2:member", "2 3", "82 %", "0.20 %", "1"]);
    view.note(base, { event: "detached", reason: "gone" }, at(1));
    assert.deepEqual(cells(view), ["1 base", "unplugged", "82 %", "0.20 %", "1"]);
    view.note(base, { event: "attached", id: 1 }, at(30));
    view.note(base, { event: "status", status: status({ uptimeMs: 5000, airtimeMs: 3600 }) }, at(30));
    assert.deepEqual(cells(view).slice(-2), ["0.30 %", "1"]);
    view.note(base, { event: "status", status: status({ uptimeMs: 1865000, airtimeMs: 3600 }) }, at(61));
    assert.equal(cells(view)[5], "0.10 %");
  });

  it("keeps names, roles and messages text", () => {
    const [view, node] = viewOf("<b>\u202e=1");
    const hostile = "\x1b[2J\x9b\x07\r\n";
    view.note(node, { event: "attached", id: 1, protocol: hostile }, at(0));
    view.note(node, { event: "status", status: status({ roles: [{ group: 1, role: hostile }] }) }, at(0));
    view.note(node, { event: "message", group: 1, from: 2, value: hostile }, at(0));
    view.note(node, { event: "text", text: hostile }, at(0));
    const page = view.lines(24).join("");
    assert.doesNotMatch(page, /[\p{Cc}\u202e]/u);
    assert.ok(page.includes("<b>\\u202e=1") && page.includes('from 2: "\\u001b[2J'));
  });

  it("fits a small terminal, and keeps the latest events", () => {
    const [view, node] = viewOf(..."abcdefghijklmnopqrst");
    for (let count = 1; count <= 500; count++)
      view.note(node, { event: "text", text: `line ${count}` }, at(0));
    const lines = view.lines(12);
    assert.equal(lines.length, 12);
    assert.match(lines.join("\n"), /and 16 more.*\n\n.*line 498\n.*\n.*line 500$/);
  });
});

describe("recording a board", () => {
  /** A board that keeps the steps from `oldest` on; each is a timer with its own number. */
  function bench({ hasRecorder = true, clockMs = 0 } = {}) {
    const board = Object.assign(new EventEmitter(), { oldest: 0, steps: 1 });
    board.say = (serial) =>
      board.emit("frame", ["step", 9, serial, serial ? `2,${serial},${serial},0` : "0,0,255,0"]);
    board.request = async (command, from) => {
      if (!hasRecorder) throw new Refusal("no such command");
      if (command === "recorder")
        return [9, board.oldest, clockMs, null, ['{"protocol":"flood"}', null], board.steps];
      for (let serial = Math.max(from, board.oldest); serial < board.steps; serial++) board.say(serial);
    };
    const [records, warnings] = [[], []];
    const write = (record) => records.push(record.serial ?? record.type);
    const capture = new NodeCapture(1, {
      restart: false,
      nowMs: () => 50,
      write,
      warn: (text) => warnings.push(text),
    });
    return { board, capture, records, warnings };
  }

  it("asks again for a lost line, and marks a gap where the board no longer has it", async () => {
    const { board, capture, records, warnings } = bench();
    await capture.attach(board);
    board.steps = 3;
    board.say(2);
    await settle();
    assert.deepEqual([records, warnings], [["boot", 1, 2], []]);
    Object.assign(board, { oldest: 7, steps: 9 }).say(8);
    await settle();
    assert.deepEqual(records.slice(3), ["gap", 7, 8]);
    assert.match(warnings[0], /cannot be replayed from here/);
  });

  it("leaves out what a board kept from before the recording began", async () => {
    const { board, capture, records } = bench({ clockMs: 60000 });
    board.steps = 3;
    await capture.attach(board);
    board.say(3);
    assert.deepEqual(records, ["gap", 3]);
  });

  it("keeps deliveries and state of a board with no recorder, and says how to get more", async () => {
    const { board, capture, records, warnings } = bench({ hasRecorder: false });
    await capture.attach(board);
    board.emit("frame", ["message", 2, 1, 5, 2, "AQ=="]);
    capture.onStatus(status());
    await settle();
    assert.deepEqual([records, warnings.length], [["gap", "delivered", "state"], 1]);
    assert.match(warnings[0], /"record": true/);
  });

  it("is in a bundle only where memory is ample, or the fleet file asks", () => {
    const fleet = fleetOf([
      { id: 1, board: "t-beam" },
      { id: 2, board: "t-beam", record: true },
      { id: 3, board: "xiao-sx1262" },
      { id: 4, board: "xiao-sx1262", record: false },
    ]);
    const parts = fleet.nodes.map((node) =>
      entrySource(fleet, node, instrumentsFor(fleet, node)).source.match(/(recorder|trial)(?=\.ts)/g),
    );
    assert.deepEqual(parts, [null, ["recorder"], ["trial", "recorder"], ["trial"]]);
  });
});
