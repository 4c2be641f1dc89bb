// Each mechanism in a small network, once with it and once with it switched off.
import assert from "node:assert/strict";
import { createSimulation } from "../../../sim-harness/index.ts";
import { grid } from "../../support/field.js";
import { DATA, JOIN_QUERY } from "./frames.js";

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

/** Links both ways along each path. */
const along = (...paths) =>
  paths.flatMap((path) =>
    path.slice(1).flatMap((id, index) => [
      [path[index], id],
      [id, path[index]],
    ]),
  );

const linked = (links) => ({ count: Math.max(...links.flat()), links });
const chain = (count) => linked(along(range(1, count)));
const drained = (ids) => ids.map((node) => ({ atS: 1, node, do: "battery", percent: 12 }));

/** Node 1 sends twice a second. `sentBy` lists the sender of each frame of a kind. */
function run(protocol, { members, durationS = 60, ...scenario }, parameters = {}) {
  const simulation = createSimulation({
    protocol,
    parameters: { [protocol]: { ...scenario.parameters, ...parameters } },
    durationS,
    seed: 1,
    radio: { profile: "wifi-2mbps" },
    nodes: scenario.nodes,
    events: scenario.events ?? [],
    groups: [{ id: 1, members }],
    traffic: [{ from: [1], group: 1, perSecond: 2, bytes: 32, startS: 3, stopS: durationS - 1 }],
  });
  const frames = [];
  simulation.onTransmit(({ node, packet }) => frames.push({ node, kind: packet.kind }));
  const result = simulation.run();
  assert.equal(result.duplicates, 0);
  return {
    ...result,
    sentBy: (kind) => frames.filter((frame) => frame.kind === kind).map(({ node }) => node),
  };
}

function assertSaves(protocol, scenario, switchedOff, { atLeast, without }) {
  const on = run(protocol, scenario).deliveryRatio;
  const off = run(protocol, scenario, switchedOff).deliveryRatio;
  assert.ok(on >= atLeast, `delivers ${on} with it`);
  assert.ok(off <= without, `delivers ${off} without it`);
}

describe("odmrp's mechanisms", () => {
  it("relays data only on the paths to members", () => {
    const { deliveryRatio, sentBy } = run("odmrp", {
      nodes: linked(along([1, 2, 3, 4, 5], [2, 6, 7])),
      members: [4],
    });
    assert.equal(deliveryRatio, 1);
    assert.deepEqual([...new Set(sentBy(DATA))], [1, 2, 3]);
  });

  it("repeats replies over a link that loses half of them", () => {
    const nodes = linked([...along([1, 2, 3], [1, 5]), [3, 4], [4, 3, 0.5]]);
    assertSaves(
      "odmrp",
      { nodes, members: [4, 5], durationS: 120 },
      { replyRetries: 0 },
      { atLeast: 0.93, without: 0.87 },
    );
  });

  it("repeats a query that was lost", () => {
    const nodes = linked([
      [1, 2, 0.4],
      [2, 1],
    ]);
    const scenario = { nodes, members: [2], durationS: 120, parameters: { holdMs: 0 } };
    assertSaves("odmrp", scenario, { queryRetries: 0 }, { atLeast: 0.5, without: 0.48 });
  });

  it("goes round a one-way link by the spare upstream", () => {
    const nodes = linked([...along([1, 2], [1, 3, 4], [1, 5]), [2, 4]]);
    assertSaves(
      "odmrp",
      { nodes, members: [4, 5] },
      { spareUpstream: false },
      { atLeast: 0.97, without: 0.9 },
    );
  });
});

describe("fbodmrp's mechanisms", () => {
  const queries = (scenario, parameters) => run("fbodmrp", scenario, parameters).sentBy(JOIN_QUERY);

  it("the confined query floods fewer nodes, and loses nothing by it", () => {
    const scenario = { nodes: grid(10, 10), members: [3, 22], durationS: 30 };
    const [confined, plain] = [2, 3].map((type) => run("fbodmrp", scenario, { type }));
    assert.ok(confined.sentBy(JOIN_QUERY).length < 0.5 * plain.sentBy(JOIN_QUERY).length);
    assert.ok(confined.deliveryRatio >= 0.97);
  });

  it("a query ends five hops past the previous forwarding group", () => {
    const scenario = { nodes: chain(16), members: [7], parameters: { type: 2, plainEvery: 0 } };
    const rounds = (parameters, id) => queries(scenario, parameters).filter((node) => node === id).length;
    assert.ok(rounds({}, 10) > 15);
    assert.equal(rounds({}, 11), 1);
    assert.ok(rounds({ nopfg: -1 }, 11) > 15);
  });

  it("fuzzy forwarding keeps the data off a path of drained nodes", () => {
    const scenario = {
      nodes: linked(along([1, 2, 3, 6], [1, 4, 5, 6])),
      members: [6],
      events: drained([2, 3]),
      durationS: 200,
    };
    const weakShare = (type) => {
      const senders = run("fbodmrp", scenario, { type, plainEvery: 0, neighbourAverages: false }).sentBy(
        DATA,
      );
      return senders.filter((node) => node === 3).length / senders.filter((node) => node === 1).length;
    };
    assert.ok(weakShare(1) < 0.6 * weakShare(3), `${weakShare(1)} against ${weakShare(3)}`);
  });

  const weakChain = { nodes: chain(8), members: [8], events: drained(range(1, 8)), durationS: 120 };

  it("a source that gets no reply falls back to type 3", () => {
    const scenario = { ...weakChain, parameters: { plainEvery: 0, neighbourAverages: false } };
    assertSaves("fbodmrp", scenario, { fallback: false }, { atLeast: 0.97, without: 0.7 });
  });

  it("the neighbours' averages keep routes in a field where all are drained", () => {
    const scenario = { ...weakChain, durationS: 600, parameters: { plainEvery: 0, fallback: false } };
    assertSaves("fbodmrp", scenario, { neighbourAverages: false }, { atLeast: 0.8, without: 0.6 });
  });

  it("a plain round finds a far member that joins while a near one replies", () => {
    const scenario = {
      nodes: chain(10),
      members: [2],
      events: [{ atS: 10, node: 10, do: "join", group: 1 }],
    };
    assertSaves("fbodmrp", scenario, { plainEvery: 0 }, { atLeast: 0.9, without: 0.6 });
  });

  it("a previous forwarder passes on a query that has counted too few", () => {
    const scenario = { nodes: chain(10), members: [2, 10], parameters: { type: 2, nopfg: 6 } };
    assertSaves("fbodmrp", scenario, { forwardersExempt: false }, { atLeast: 0.97, without: 0.8 });
  });

  it("previous forwarders go first, so the query reaches a far member along them", () => {
    const scenario = {
      nodes: grid(7, 7),
      members: [2, 49],
      parameters: { type: 2, forwardersExempt: false },
    };
    assertSaves("fbodmrp", scenario, { forwardersFirst: false }, { atLeast: 0.95, without: 0.9 });
  });
});

describe("e-odmrp's mechanisms", () => {
  it("floods less often while routes hold", () => {
    const scenario = { nodes: chain(6), members: [6], durationS: 120 };
    const [adaptive, fixed] = [true, false].map((adaptiveRefresh) =>
      run("e-odmrp", scenario, { adaptiveRefresh }),
    );
    assert.ok(adaptive.controlFrames < 0.4 * fixed.controlFrames);
    assert.equal(adaptive.deliveryRatio, 1);
  });

  /** The short way to member 3 breaks at 34 s, early in a period of 15 s. */
  const withDetour = (detour) => ({
    nodes: linked(along([1, 2, 3], [2, ...detour, 3])),
    members: [3],
    events: [{ atS: 34, node: 2, peer: 3, do: "cut" }],
  });

  it("mends a break by an expanding ring", () => {
    const scenario = { ...withDetour([4, 5, 6]), parameters: { refreshRequests: false } };
    assertSaves("e-odmrp", scenario, { localRecovery: false }, { atLeast: 0.95, without: 0.8 });
  });

  it("asks the source when the mesh is beyond the widest ring", () => {
    assertSaves(
      "e-odmrp",
      withDetour(range(4, 9)),
      { refreshRequests: false },
      { atLeast: 0.95, without: 0.8 },
    );
  });
});
