import assert from "node:assert/strict";
import { readFileSync, statSync, truncateSync } from "node:fs";
import { openRecording } from "../../sim-harness/recording/index.ts";
import { digest } from "../../tools/report/digest.ts";
import { writeReport } from "../../tools/report/index.ts";
import { Journeys } from "../../tools/report/journeys.ts";
import { lossesOf } from "../../tools/report/page/losses.ts";
import { Network } from "../../tools/report/page/network.ts";
import { fieldcast } from "../support/cli.js";
import { recordLine, scratchFile } from "./recordings.js";

describe("a report's data", () => {
  it("has the simulator's own figures, in all and by node", () => {
    const { path, result } = recordLine({
      protocol: "braid",
      sealed: true,
      durationS: 400,
      nodes: { count: 12, areaM: 3500, speedMps: 3 },
      groups: [{ id: 1, members: [1, 2, 3, 4] }],
      traffic: [{ from: [1, 5], group: 1, perSecond: 0.05, bytes: 20 }],
      events: [{ atS: 200, node: 3, do: "fail" }],
    });
    const { total, nodes } = digest(openRecording(path));
    const near = (a, b, what) => assert.ok(Math.abs(a - b) <= 1e-6 * b, `${what}: ${a} is not ${b}`);
    assert.ok(result.delivered > 20 && result.controlFrames > 0);
    const shared = ["sent", "expected", "delivered", "frames", "airtimeS", "maxDutyCycle"];
    for (const field of [...shared, "controlFrames", "meanDelayMs", "p95DelayMs"])
      near(total[field], result[field], field);
    for (const field of shared)
      nodes.forEach(({ tally }, index) => near(tally[field], result.byNode[index][field], field));
  });

  const losses = [
    [
      "a cut link",
      { events: [{ atS: 59.5, do: "cut", node: 2, peer: 3 }] },
      /Sent by node 2, but node 3 did not hear it/,
      [2, 3, 4],
    ],
    [
      "a dead relay",
      { events: [{ atS: 59.5, do: "fail", node: 3 }] },
      /Sent by node 2, but node 3 was off/,
      [2, 3, 4],
    ],
    [
      "a relay that rests",
      { events: [{ atS: 30, do: "battery", node: 3, percent: 1 }] },
      /reached node 3, 1 hop away, and was not passed on/,
      [3, 4],
    ],
    ["a member out of reach", { events: [{ atS: 0, do: "cut", node: 3, peer: 4 }] }, /No link was heard/, []],
    [
      "a message too large to send",
      { traffic: [{ from: [1], group: 1, perSecond: 1, bytes: 999 }] },
      /never left node 1/,
      [],
    ],
  ];
  for (const [cause, more, reason, gap] of losses) {
    it(`puts a loss down to ${cause}`, () => {
      const report = digest(openRecording(recordLine(more).path));
      const network = new Network(report);
      const [loss] = report.messages.flatMap((message) => lossesOf(network, message));
      assert.match(loss.reason, reason);
      assert.deepEqual([loss.member, loss.gap], [4, gap]);
    });
  }

  it("counts every message of a very long recording, and keeps an even sample", () => {
    let counted = 0;
    const journeys = new Journeys(() => counted++);
    const payload = Uint8Array.of(0);
    for (let id = 0; id < 60000; id++)
      journeys.note({ type: "asked", atMs: id, node: 1, group: 1, id, payload });
    const kept = journeys.finish();
    assert.deepEqual([counted, journeys.stride, kept.length], [60000, 2, 30000]);
    assert.ok(kept.every(({ id }, index) => id === 2 * index));
  });
});

describe("fieldcast report", () => {
  it("writes what a cut-off recording holds, and says so in both places", async () => {
    const [{ path }, out] = [recordLine(), scratchFile("new/report.html")];
    truncateSync(path, statSync(path).size >> 1);
    const { code, stdout, stderr } = await fieldcast(["report", path, "--out", out, "--json"]);
    assert.deepEqual([code, JSON.parse(stdout)], [0, { report: out }]);
    assert.match(stderr, /cut off after/);
    assert.match(readFileSync(out, "utf8"), /"line\.cbor: the recording is cut off/);
  });

  it("never writes over the recording, and names a place that cannot be written", () => {
    const { path } = recordLine();
    assert.throws(() => writeReport(path, path), { name: "InputError", message: /the recording itself/ });
    assert.throws(() => writeReport(path, `${path}/x.html`), {
      name: "InputError",
      message: /cannot be written/,
    });
    assert.equal(openRecording(path).header.protocol, "flood");
  });
});
