import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loadScenario, simulate } from "../../sim-harness/index.ts";
import { exportRecording } from "../../tools/export/index.ts";
import { AWKWARD, recordLaptop, recordLine, scratchFile } from "../report/recordings.js";
import { projectRoot } from "../support/cli.js";

function exported(capture) {
  const [path, warnings] = [scratchFile("hill.json"), []];
  exportRecording(capture, { scenario: path }, (warning) => warnings.push(warning));
  return { scenario: loadScenario(path), warnings, text: readFileSync(path, "utf8") };
}

describe("export --scenario", () => {
  it("gives a delivery within 5 points of lora-team's, under a protocol that loses some", () => {
    const team = loadScenario(join(projectRoot, "scenarios", "lora", "lora-team.json"));
    const { path, result } = recordLine({ ...team, protocol: "managed-flood" });
    const again = simulate(exported(path).scenario);
    assert.ok(Math.abs(again.deliveryRatio - result.deliveryRatio) < 0.05, `${again.deliveryRatio}`);
    assert.ok(Math.abs(again.sent - result.sent) <= 5);
  });

  it("finds a link's own loss, and leaves out what hidden senders' collisions cost", () => {
    const { path, result } = recordLine({
      durationS: 600,
      hopLimit: 1,
      nodes: {
        count: 3,
        links: [
          [1, 2, 0, -100],
          [3, 2, 0.3, -101],
        ],
      },
      groups: [{ id: 1, members: [2] }],
      traffic: [{ from: [1, 3], group: 1, perSecond: 1.2, bytes: 20 }],
    });
    const [clear, lossy] = exported(path).scenario.nodes.links;
    assert.ok(result.deliveryRatio < 0.75, "collisions cost more than the links' 15 %");
    assert.deepEqual(clear, [1, 2, 0, -100]);
    assert.ok(Math.abs(lossy[2] - 0.3) < 0.05, `${lossy}`);
  });

  it("keeps outages and late joins as events and not as loss, and pauses in the traffic", () => {
    const events = [
      { atS: 30, node: 3, do: "fail" },
      { atS: 50, node: 3, do: "recover" },
      { atS: 70, node: 2, do: "join", group: 1 },
    ];
    const traffic = [10, 90].map((startS) => ({
      from: [1],
      group: 1,
      perSecond: 0.5,
      bytes: 30,
      startS,
      stopS: startS + 26,
    }));
    const { scenario } = exported(recordLine({ events, traffic }).path);
    assert.deepEqual([scenario.events, scenario.groups], [events, [{ id: 1, members: [4] }]]);
    assert.deepEqual(
      scenario.nodes.links.map(([, , loss]) => loss),
      Array(6).fill(0),
    );
    const counts = scenario.traffic.map(({ perSecond, startS, stopS, bytes }) => [
      Math.round(perSecond * (stopS - startS)),
      bytes,
    ]);
    assert.deepEqual(counts, [
      [13, 30],
      [13, 30],
    ]);
  });

  it("makes a scenario that runs from one laptop's recording, and says what it had to assume", () => {
    const { scenario, warnings, text } = exported(recordLaptop(Array(10).fill("x")));
    assert.deepEqual(scenario.nodes, {
      count: 4,
      links: [
        [1, 2, 0, -91.5],
        [2, 1, 0, -91.5],
      ],
    });
    assert.deepEqual(scenario.groups, [{ id: 1, members: [1, 3] }]);
    assert.match(warnings.join(), /renumbered.*1 of 4 nodes/);
    assert.equal(simulate(scenario).byNode[0].delivered, 10);
    assert.ok(scenario.description.includes(`2 is ${AWKWARD.html}`));
    assert.doesNotMatch(text, /[^\P{Cc}\n]/u);
  });
});
