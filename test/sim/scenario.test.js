import assert from "node:assert/strict";
import { join } from "node:path";
import { createSimulation, loadScenario, simulate } from "../../sim-harness/index.ts";
import { projectRoot } from "../support/cli.js";
import { chain, folderWith, lora } from "./support.js";

const load = (content) => loadScenario(folderWith({ "field.json": content })("field.json"));
const [sending] = chain().traffic;

describe("scenario files", () => {
  it("opens the sample of version 1", () => {
    const result = simulate(loadScenario(join(projectRoot, "test", "samples", "scenario-v1.json")));
    assert.deepEqual([result.sent, result.deliveriesByPriority], [3, [0, 3, 0, 0]]);
  });

  it("reads the same scenario however it was saved or capitalised", () => {
    const plain = chain({ radio: lora, events: [{ atS: 1, do: "fail", node: 2 }] });
    const text = JSON.stringify(plain, null, 2);
    const variants = [
      `\ufeff${text.replaceAll("\n", "\r\n")}`,
      Buffer.from(`\ufeff${text}`, "utf16le"),
      `// notes\n${text.replace(/\n}$/, ", /* the end */ }")}`,
      text.replace(/"(flood|lora|fail)"/g, (name) => name.toUpperCase()).replace("EU868", "eu868"),
    ];
    for (const variant of variants) assert.deepEqual(load(variant), load(plain));
  });

  it("lists groups and senders that are given by count", () => {
    const nodes = { count: 10, areaM: 100 };
    const each = load(
      chain({
        nodes,
        groups: { count: 3, size: 4 },
        traffic: [{ ...sending, from: { members: 1 }, group: "each" }],
      }),
    );
    assert.deepEqual(
      each.groups.map(({ members }) => members),
      [
        [1, 2, 3, 4],
        [5, 6, 7, 8],
        [9, 10, 1, 2],
      ],
    );
    assert.deepEqual(
      each.traffic.map(({ from, group }) => [from, group]),
      [
        [[1], 1],
        [[5], 2],
        [[9], 3],
      ],
    );
    const ends = load(
      chain({
        nodes,
        groups: [{ id: 1, members: { first: 2, skip: 3 } }],
        traffic: [{ ...sending, from: { last: 2 } }],
      }),
    );
    assert.deepEqual(
      [ends.groups[0].members, ends.traffic[0].from],
      [
        [4, 5],
        [9, 10],
      ],
    );
  });

  const refusals = [
    [{ duration: 5 }, 'unknown field "duration"; did you mean "durationS"?'],
    [{ version: 2, novelty: 1 }, "version: this file is from a newer Fieldcast"],
    [{ protocol: "flod" }, 'did you mean "flood"?'],
    [{ radio: { profile: "wifi" } }, 'radio.profile: "wifi" is unknown; did you mean "wifi-2mbps"?'],
    [{ radio: { profil: "lora" } }, 'radio.profile: is missing; did you mean "profile" for "profil"?'],
    [{ radio: { ...lora, region: undefined } }, "radio.region: must be one of"],
    [
      { radio: { ...lora, frequencyMHz: 915 } },
      "radio.frequencyMHz: a 125 kHz signal at 915 MHz fits no EU868 band",
    ],
    [{ nodes: { count: 3, area: [9, 9] } }, 'did you mean "areaM"?'],
    [{ nodes: { positionM: [[0, 0]] } }, 'did you mean "positionsM"?'],
    [{ nodes: { count: 3, movment: "a" } }, 'did you mean "movement"?'],
    [{ nodes: { count: 3, link: [] } }, 'did you mean "links"?'],
    [{ nodes: { count: 3, areaM: 9, speedMps: [5, 1] } }, "nodes.speedMps: must be [least, greatest]"],
    [{ nodes: { count: 3, links: [[1, 4]] } }, "nodes.links[0]: there is no node 4; ids run from 1 to 3"],
    [{ nodes: { count: 3, links: [[1, 2, 20]] } }, "nodes.links[0][2]: must be at most 1"],
    [{ groups: [{ id: 1, members: [2, 2] }] }, "groups[0].members: node 2 is listed twice"],
    [{ groups: [{ id: 1, members: [0] }] }, "groups[0].members[0]: must be at least 1"],
    [{ groups: [{ id: 1, members: { last: 4 } }] }, "asks for more than the 3 nodes"],
    [{ groups: { count: 9, size: 3 } }, "node 1 is in more than the 8 groups"],
    [{ traffic: [{ ...sending, from: 1 }] }, "traffic[0].from: must be a list"],
    [{ traffic: [{ ...sending, stopS: 1 }] }, "traffic[0].stopS: must not be before startS"],
    [
      { events: [{ atS: 1, do: "rebot", node: 1 }] },
      'events[0].do: "rebot" is unknown; did you mean "reboot"?',
    ],
    [{ events: [{ atS: 1, do: "join", node: 1 }] }, "events[0].group: is missing"],
    [{ events: [{ atS: 1, do: "cut", node: 1, peer: 9 }] }, "events[0].peer: there is no node 9"],
    [{ nodes: { count: 1e9, areaM: 9 } }, "nodes.count: must be at most 5000"],
    [{ durationS: 1e12 }, "durationS: must be at most 31622400"],
    [
      { durationS: 1e6, traffic: [{ ...sending, perSecond: 1000, stopS: 1e6 }] },
      "limit of 50 million messages",
    ],
    [{ durationS: 1e6, events: [{ atS: 0, everyS: 0.01, do: "heal" }] }, "limit of 10 million events"],
  ];
  for (const [fields, words] of refusals) {
    it(`refuses ${JSON.stringify(fields).slice(0, 70)}`, () => {
      assert.throws(
        () => load(chain(fields)),
        (error) => {
          assert.equal(error.name, "InputError");
          assert.ok(error.message.includes("field.json: ") && error.message.includes(words), error.message);
          return true;
        },
      );
    });
  }

  it("refuses a wrong call from a test", () => {
    const simulation = createSimulation(chain());
    assert.throws(() => simulation.node(4), /there is no node 4/);
    assert.throws(() => simulation.apply({ do: "battery", node: 1 }), /percent: is missing/);
    assert.throws(() => simulation.runUntil(), /takes a time in seconds/);
  });
});
