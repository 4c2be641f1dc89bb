import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { XMLValidator } from "fast-xml-parser";
import { simulate } from "../../sim-harness/index.ts";
import { scenarioNamer } from "../../tools/sweep/fingerprints.ts";
import { metricFrom } from "../../tools/sweep/metrics.ts";
import { outputFiles, summaryOf } from "../../tools/sweep/outputs.ts";
import { loadSweep } from "../../tools/sweep/plan.ts";
import { estimate } from "../../tools/sweep/statistics.ts";
import { readRun } from "../../tools/sweep/store.ts";
import { fieldcast, projectRoot } from "../support/cli.js";
import { assertNear, chain, folderWith } from "./support.js";

const samples = join(projectRoot, "test", "samples");

function planOf(fields) {
  return loadSweep(folderWith({ "s.json": { scenario: chain(), protocols: ["flood"], seeds: 1, ...fields } })("s.json"));
}

function filesOf(plan) {
  const results = plan.points.map(({ scenario }) => plan.seeds.map((seed) => simulate({ ...scenario, seed })));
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
    assert.deepEqual(rows, ["flood 8 slow 8 8 1", "flood 9 slow 9 9 1", "tiny 8 slow 8 8 1 5", "tiny 9 slow 9 9 1 5"]);
  });

  const refusals = [
    [{ seed: 1 }, /did you mean "seeds"/],
    [{ version: 2 }, /newer Fieldcast/],
    [{ protocols: ["flod"] }, /protocols\[0\]: "flod" is unknown; did you mean "flood"/],
    [{ protocols: ["flood", "flood"] }, /listed twice; give each variant a "name"/],
    [{ protocols: [{ protocol: "flood", parameters: { x: 1 } }] }, /parameters.flood: unknown field "x"/],
    [{ vary: { field: "radio.range", values: [1] } }, /\(scenario for flood, 1\): radio: .*did you mean "rangeM"/],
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
    it(`refuses ${JSON.stringify(fields)}`, () => assert.throws(() => planOf(fields), { name: "InputError", message }));
  }

  it("names a run by the content of its files, not by where they lie", () => {
    const nameWith = (moves) => scenarioNamer()(chain({ nodes: { count: 1, movement: folderWith({ moves })("moves") } }));
    assert.equal(nameWith("0 1 1"), nameWith("0 1 1"));
    assert.notEqual(nameWith("0 1 1"), nameWith("0 1 2"));
  });
});

describe("a sweep's figures", () => {
  it("has intervals that agree with the table of Student's t", () => {
    for (const [count, t] of [[2, 12.706], [6, 2.571], [8, 2.365], [10, 2.262], [30, 2.045], [100, 1.984]]) {
      const values = Array.from({ length: count }, (_, index) => (index % 2 ? 1 : -1));
      assertNear(estimate(values).ci95 * Math.sqrt(count - 1), t, 0.001);
    }
    assert.deepEqual(estimate([null, 4]), { mean: 4, ci95: null });
    assert.deepEqual(estimate([null]), { mean: null, ci95: null });
  });

  it("reads fields, counters and formulas from a result", () => {
    const result = simulate(chain());
    const read = (entry) => metricFrom(entry, "file", "metric").read(result);
    const names = ["throughputKbps", "counters.deliveredPriority2", "counters.absent", "framesByKind.0", "byNode.max.sent", "firstDeathS"];
    assert.deepEqual(names.map(read), [0.08, 10, 0, 30, 10, null]);
    assert.equal(read({ name: "x", sum: ["frames", "sent"], per: ["delivered"], times: 100 }), 400);
    assert.equal(read({ name: "x", sum: ["frames"], per: ["duplicates"], times: 1 }), null);
  });

  it("keeps names as text in CSV and in plots, and plots what has no value", () => {
    const name = '=1+1,"<script>';
    const metrics = ["frames", "firstDeathS"];
    for (const vary of [[], { field: "queueLength", values: [9, 3] }, { field: "sealed", values: [false, true] }]) {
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
  const path = folderWith({});
  const sweep = (out, ...flags) => fieldcast(["sweep", join(samples, "sweep-v1.json"), "--out", path(out), ...flags]);
  const read = (...names) => readFileSync(path(...names), "utf8");

  it("gives the same files whether run whole, resumed, or in shards and merged", async () => {
    const whole = await sweep("whole", "--jobs", "2", "--json");
    assert.equal(whole.code, 0, whole.stderr);
    assert.deepEqual(JSON.parse(whole.stdout).map(({ metrics }) => metrics.deliveryRatio.mean), [1, 1, 0, 0]);
    const summary = read("whole", "summary.csv");
    assert.match(summary, /^protocol,Bytes,runs,deliveryRatio,deliveryRatioCi95,bytesEach,bytesEachCi95\nflood,10,2,1,0,23,0\n/);

    const [lost, torn] = readdirSync(path("whole", "runs"));
    rmSync(path("whole", "runs", lost));
    writeFileSync(path("whole", "runs", torn), '{"version":1,"res');
    assert.match((await sweep("whole", "--jobs", "1")).stderr, /8 runs: 6 done before, 2 to do/);
    assert.equal(read("whole", "summary.csv"), summary);

    await sweep("one", "--shard", "1/2", "--jobs", "1");
    const early = await sweep("one", "--merge");
    assert.equal(early.code, 1);
    assert.match(early.stderr, /4 of 8 runs missing/);
    await sweep("two", "--shard", "2/2", "--jobs", "1");
    assert.equal((await sweep("one", "--merge", path("two"))).code, 0);
    for (const name of ["summary.csv", "runs.csv", "deliveryRatio.svg"]) assert.equal(read("one", name), read("whole", name));
  });
});
