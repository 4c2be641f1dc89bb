import assert from "node:assert/strict";
import {
  createRecording,
  mergeRecordings,
  openRecording,
  replay,
} from "../../sim-harness/recording/index.ts";
import { eventful, LORA, ofType, recorded, recordsIn, scratchFile } from "./support.js";

const NOON = 1800000000000;

describe("merging recordings", function () {
  this.timeout(30000);
  let header, truth;

  before(() => {
    const links = [1, 2, 3, 4, 5].flatMap((id) => [
      [id, id + 1],
      [id + 1, id],
    ]);
    const traffic = [{ from: [1], group: 1, perSecond: 0.02, bytes: 20 }];
    const { path } = recorded(
      eventful({
        protocol: "flood",
        durationS: 3600,
        radio: LORA,
        nodes: { count: 6, links },
        traffic,
        events: [],
      }),
    );
    header = { ...openRecording(path).header, source: "fleet" };
    truth = recordsIn(path).filter(({ type }) => type !== "state");
  });

  /** What a laptop would have recorded that started `earlyMs` before the run, with a wrong and drifting clock. */
  function laptop(nodes, { earlyMs = 0, wrongMs = 0, rate = 1, untilMs = Infinity, ...changed } = {}) {
    const path = scratchFile();
    const writer = createRecording(path, { ...header, startUnixMs: NOON - earlyMs + wrongMs, ...changed });
    for (const record of truth) {
      if (nodes.includes(record.node) && record.atMs < untilMs)
        writer.write({ ...record, atMs: earlyMs + record.atMs * rate });
    }
    writer.close(untilMs < Infinity ? undefined : { atMs: 0 });
    return path;
  }

  function merged(paths) {
    const out = scratchFile();
    return { files: mergeRecordings(paths, out), records: recordsIn(out), out };
  }

  function assertOnTime(records, nodes, shiftMs) {
    const key = ({ node, frame }) => `${node} ${frame}`;
    const times = new Map(ofType(records, "sent").map((record) => [key(record), record.atMs]));
    const sent = ofType(truth, "sent").filter(({ node }) => nodes.includes(node));
    assert.equal(ofType(records, "sent").length, sent.length);
    for (const record of sent) assert.ok(Math.abs(times.get(key(record)) - shiftMs - record.atMs) < 2);
  }

  it("aligns wrong and drifting clocks by shared frames, also through a third laptop", () => {
    const far = laptop([5, 6], { earlyMs: 7000, wrongMs: -3600000, rate: 1.0001 });
    const { files, records, out } = merged([
      laptop([1, 2]),
      far,
      laptop([3, 4], { earlyMs: 500, wrongMs: 90000 }),
    ]);
    assert.deepEqual(
      files.map(({ by }) => by),
      ["reference", "frames", "frames"],
    );
    assertOnTime(records, [1, 2, 3, 4, 5, 6], 7000);
    assert.equal(replay(out, { node: 5 }).mismatches, 0);
  });

  it("falls back on the wall clock", () => {
    const { files, records } = merged([laptop([1]), laptop([6], { earlyMs: 2500 })]);
    assert.equal(files[1].by, "wall clock");
    assertOnTime(records, [1, 6], 2500);
  });

  it("takes a node that two laptops saw from one at a time, and marks the change", () => {
    const { files, records } = merged([
      laptop([1, 2], { untilMs: 600000 }),
      laptop([2, 3], { earlyMs: 0.5 }),
    ]);
    assert.match(files[0].cutOff, /cut off/);
    const relayed = (all) => ofType(all, "sent").filter(({ node }) => node === 2).length;
    assert.equal(relayed(records), relayed(truth));
    assert.deepEqual(
      ofType(records, "gap").map(({ node }) => node),
      [2],
    );
  });

  it("refuses another network's recording, and keeps an existing file", () => {
    const [one, other] = [laptop([1]), laptop([2], { protocol: "braid" })];
    assert.throws(() => merged([one, other]), /"protocol" is not as in/);
    assert.throws(() => mergeRecordings([one, one], other), /exists already/);
  });
});
