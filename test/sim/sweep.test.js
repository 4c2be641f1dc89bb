import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { XMLValidator } from "fast-xml-parser";
import sinon from "sinon";
import { simulate } from "../../sim-harness/index.ts";
import { scenarioNamer } from "../../tools/sweep/fingerprints.ts";
import { sweep } from "../../tools/sweep/index.ts";
import { metricFrom } from "../../tools/sweep/metrics.ts";
import { outputFiles, summaryOf } from "../../tools/sweep/outputs.ts";
import { loadSweep } from "../../tools/sweep/plan.ts";
import { estimate } from "../../tools/sweep/statistics.ts";
import { readRun } from "../../tools/sweep/store.ts";
import { fieldcast, projectRoot } from "../support/cli.js";
import { assertNear, chain, folderWith } from "./support.js";

const samples = join(projectRoot, "test", "samples");

function planOf(fields) {
  return loadSweep(
    folderWith({ "s.json": { scenario: chain(), protocols: ["flood"], seeds: 1, ...fields } })("s.json"),
  );
}

function filesOf(plan) {
  const results = plan.points.map(({ scenario }) =>
    plan.seeds.map((seed) => simulate({ ...scenario, seed })),
  );
  return outputFiles(plan, results, summaryOf(plan, results));
}

describe("a sweep's plan", () => {
  it("crosses protocols with each axis, and sets fields by path", () => {
    const { points } = planOf({
      protocols: ["FLOOD", { name: "tiny", protocol: "flood", set: { "boards[0].batteryJ": 5 } }],
      vary: [
        { field: ["traffic.*.bytes", "queueLength"], values: [8, 9] },
        { label: "Radio", values: [{ value: "slow", set: { "radio.mbps": 1 } }] },
      ],
    });
    const rows = points.map(({ variant, values, scenario: { traffic, queueLength, radio, boards } }) =>
      [variant, ...values, traffic[0].bytes, queueLength, radio.mbps, boards[0]?.batteryJ].join(" ").trim(),
    );
    assert.deepEqual(rows, [
      "flood 8 slow 8 8 1",
      "flood 9 slow 9 9 1",
      "tiny 8 slow 8 8 1 5",
      "tiny 9 slow 9 9 1 5",
    ]);
  });

  const refusals = [
    [{ seed: 1 }, /did you mean "seeds"/],
    [{ version: 2 }, /newer Fieldcast/],
    [{ protocols: ["flod"] }, /protocols\[0\]: "flod" is unknown; did you mean "flood"/],
    [{ protocols: ["flood", "flood"] }, /listed twice; give each variant a "name"/],
    [{ protocols: [{ protocol: "flood", parameters: { x: 1 } }] }, /parameters.flood: unknown field "x"/],
    [
      { vary: { field: "radio.range", values: [1] } },
      /\(scenario for flood, 1\): radio: .*did you mean "rangeM"/,
    ],
    [{ vary: { field: "traffic.bytes", values: [1] } }, /traffic is a list, so a number or \* must follow/],
    [{ vary: { field: "traffic.5.bytes", values: [1] } }, /traffic has 1 entries/],
    [{ vary: { field: "seed", values: [1, 2] } }, /seed: .*"seeds"/],
    [{ vary: { field: "__proto__.polluted", values: [1] } }, /__proto__/],
    [{ vary: { values: [1] } }, /vary.field: is missing/],
    [{ metrics: ["deliveryRate"] }, /did you mean "deliveryRatio"/],
    [{ metrics: [{ name: "../up", sum: ["frames"] }] }, /since it names a file/],
    [{ protocols: ["flood", "erasca"], seeds: 100000 }, /200000 runs; the limit is 100000/],
  ];
  for (const [fields, message] of refusals) {
    it(`refuses ${JSON.stringify(fields)}`, () =>
      assert.throws(() => planOf(fields), { name: "InputError", message }));
  }

  it("names a run by the content of its files, not by where they lie", () => {
    const nameWith = (moves) =>
      scenarioNamer()(chain({ nodes: { count: 1, movement: folderWith({ moves })("moves") } }));
    assert.equal(nameWith("0 1 1"), nameWith("0 1 1"));
    assert.notEqual(nameWith("0 1 1"), nameWith("0 1 2"));
  });
});

describe("a sweep's figures", () => {
  it("has intervals that agree with the table of Student's t", () => {
    for (const [count, t] of [
      [2, 12.706],
      [6, 2.571],
      [8, 2.365],
      [10, 2.262],
      [30, 2.045],
      [100, 1.984],
    ]) {
      const values = Array.from({ length: count }, (_, index) => (index % 2 ? 1 : -1));
      assertNear(estimate(values).ci95 * Math.sqrt(count - 1), t, 0.001);
    }
    assert.deepEqual(estimate([null, 4]), { mean: 4, ci95: null });
    assert.deepEqual(estimate([null]), { mean: null, ci95: null });
  });

  it("reads fields, counters and formulas from a result", () => {
    const result = simulate(chain());
    const read = (entry) => metricFrom(entry, "file", "metric").read(result);
    const names = [
      "throughputKbps",
      "counters.deliveredPriority2",
      "counters.absent",
      "framesByKind.0",
      "byNode.max.sent",
      "firstDeathS",
    ];
    assert.deepEqual(names.map(read), [0.08, 10, 0, 30, 10, null]);
    assert.equal(read({ name: "x", sum: ["frames", "sent"], per: ["delivered"], times: 100 }), 400);
    assert.equal(read({ name: "x", sum: ["frames"], per: ["duplicates"], times: 1 }), null);
  });

  it("keeps names as text in CSV and in plots, and plots what has no value", () => {
    const name = '=1+1,"<script>';
    const metrics = ["frames", "firstDeathS"];
    for (const vary of [
      [],
      { field: "queueLength", values: [9, 3] },
      { field: "sealed", values: [false, true] },
    ]) {
      const files = filesOf(planOf({ title: name, protocols: [{ name, protocol: "flood" }], vary, metrics }));
      assert.ok(files.get("summary.csv").includes(`\n"'=1+1,""<script>",`));
      for (const metric of metrics) {
        assert.equal(XMLValidator.validate(files.get(`${metric}.svg`)), true);
        assert.doesNotMatch(files.get(`${metric}.svg`), /<script|NaN|undefined/);
      }
    }
  });

  it("opens a stored run of version 1, and refuses a newer one", () => {
    assert.equal(readRun(join(samples, "sweep-out-v1"), "sample").result.delivered, 3);
    const path = folderWith({});
    cpSync(join(samples, "sweep-out-v1"), path(), { recursive: true });
    writeFileSync(path("runs", "sample.json"), '{"version":2}');
    assert.throws(() => readRun(path(), "sample"), /newer Fieldcast/);
  });
});

describe("fieldcast sweep", function () {
  this.timeout(180000);
  const file = join(samples, "sweep-v1.json");
  const path = folderWith({});
  const read = (...names) => readFileSync(path(...names), "utf8");

  /** Runs in this process, and gives what was printed on standard error. */
  async function sweepInto(out, flags) {
    const [told] = ["error", "log"].map((method) => sinon.stub(console, method));
    await sweep(file, { out: path(out), jobs: "1", ...flags }).finally(() => sinon.restore());
    return told.args.join("\n");
  }

  it("gives the same files whether run whole, or in shards that resume and are merged", async () => {
    const whole = await fieldcast(["sweep", file, "--out", path("whole"), "--jobs", "2", "--json"]);
    assert.equal(whole.code, 0, whole.stderr);
    assert.deepEqual(
      JSON.parse(whole.stdout).map(({ metrics }) => metrics.deliveryRatio.mean),
      [1, 1, 0, 0],
    );
    assert.match(
      read("whole", "summary.csv"),
      /^protocol,Bytes,runs,deliveryRatio,deliveryRatioCi95,bytesEach,bytesEachCi95\nflood,10,2,1,0,23,0\n/,
    );

    assert.match(await sweepInto("one", { shard: "1/2" }), /4 runs: 0 done before, 4 to do/);
    await assert.rejects(sweepInto("one", { merge: true }), /4 of 8 runs missing/);

    cpSync(path("whole", "runs"), path("two", "runs"), { recursive: true });
    const [lost, torn, stale] = readdirSync(path("two", "runs")).filter((name) => name.endsWith("-2.json"));
    rmSync(path("two", "runs", lost));
    writeFileSync(path("two", "runs", torn), '{"version":1,"res');
    writeFileSync(
      path("two", "runs", stale),
      read("two", "runs", stale).replace('"code":"', '"code":"older'),
    );
    assert.match(
      await sweepInto("two", { shard: "2/2" }),
      /4 runs: 1 done before, 3 to do\n.*changed since 1 of/,
    );

    await sweepInto("one", { merge: [path("two")] });
    for (const name of ["summary.csv", "runs.csv", "deliveryRatio.svg"])
      assert.equal(read("one", name), read("whole", name));
  });

  it("refuses wrong flags before it runs anything", async () => {
    await assert.rejects(sweepInto("none", { shard: "0/2" }), /--shard: must be i\/n/);
    await assert.rejects(sweepInto("none", { jobs: "0" }), /--jobs: must be a whole number/);
    await assert.rejects(
      sweepInto("none", { merge: [path("absent")] }),
      /is not the --out folder of a sweep/,
    );
  });
});
