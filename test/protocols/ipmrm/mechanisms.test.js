// Each mechanism in a small network, once as it is and once switched off.
import assert from "node:assert/strict";
import { REPLY } from "../../../firmware/protocols/ipmrm/messages.ts";
import { createSimulation } from "../../../sim-harness/index.ts";
import { assertReached, field, grid } from "../../support/field.js";

/** Node 1 sends to group 1. Each of `paths` is a line of nodes that hear each other. */
function network({ paths, members, batteries = {}, oneWay = [] }, parameters) {
  const links = paths.flatMap((path) =>
    path.slice(1).flatMap((id, index) => [
      [path[index], id],
      [id, path[index]],
    ]),
  );
  const simulation = createSimulation({
    durationS: 120,
    seed: 1,
    protocol: "ipmrm",
    radio: { profile: "wifi-2mbps" },
    nodes: { count: Math.max(...paths.flat()), links: [...links, ...oneWay] },
    groups: [{ id: 1, members }],
    traffic: [],
    events: Object.entries(batteries).map(([node, percent]) => ({
      atS: 0,
      node: +node,
      do: "battery",
      percent,
    })),
    parameters: { ipmrm: parameters },
  });
  let frames;
  let reached;
  simulation.onTransmit((frame) => frames?.push(frame));
  simulation.onDelivery(({ node }) => reached.push(node));
  simulation.runUntil(5);

  return {
    simulation,
    wait: (seconds) => simulation.runUntil(simulation.nowS + seconds),
    counter: (id, name) => simulation.node(id).status().counters[name] ?? 0,
    /** Sends one message, and tells what has become of it `seconds` later. */
    send({ priority, seconds = 1.2 } = {}) {
      const progress = [];
      frames = [];
      reached = [];
      simulation.node(1).send(1, "x", { priority, onProgress: (step) => progress.push(step) });
      simulation.runUntil(simulation.nowS + seconds);
      const relays = new Set(
        frames.filter(({ node, packet }) => packet.kind < 3 && node !== 1).map(({ node }) => node),
      );
      return { reached, relays: [...relays].sort(), frames, reason: progress.at(-1).reason };
    },
  };
}

/** Runs `trial` with the defaults, then with `off`, and gives both outcomes. */
const onAndOff = (layout, off, trial, always = {}) =>
  [always, { ...always, ...off }].map((parameters) => trial(network(layout, parameters)));

/** Three paths from 1 to 5: by 3, by 2 and by 4, in falling order of reliability. */
const FAN = {
  paths: [
    [1, 2, 5],
    [1, 3, 5],
    [1, 4, 5],
  ],
  members: [5],
  batteries: { 2: 70, 4: 40 },
};
const LINE = { paths: [[1, 2, 3, 4]], members: [4] };

describe("ipmrm mechanisms", () => {
  it("pruning leads around a weak neighbour, though the way is longer", () => {
    const layout = {
      paths: [
        [1, 2, 5, 6],
        [1, 3, 4, 7, 8, 5],
      ],
      members: [6],
      batteries: { 2: 15 },
    };
    assert.deepEqual(
      onAndOff(layout, { pruning: false }, (net) => net.send().relays),
      [
        [3, 4, 5, 7, 8],
        [2, 5],
      ],
    );
  });

  it("a member whose only links are weak is not stranded", () => {
    const layout = { ...LINE, batteries: { 3: 15 } };
    assert.deepEqual(
      onAndOff(layout, { weakLinks: false }, (net) => net.send().reached),
      [[4], []],
    );
  });

  it("routes leave a next hop once its hellos get it pruned", () => {
    const relays = onAndOff(FAN, { pruning: false }, (net) => {
      assert.deepEqual(net.send().relays, [3]);
      net.simulation.apply({ node: 3, do: "battery", percent: 15 });
      net.wait(3);
      // The old next hop goes on for two messages after it was last named.
      net.send();
      net.send();
      return net.send().relays;
    });
    assert.deepEqual(relays, [[2], [3]]);
  });

  it("each stream takes the path of its rank", () => {
    const relays = onAndOff(FAN, { priorityPaths: false }, (net) =>
      [0, 1, 3].map((priority) => net.send({ priority }).relays),
    );
    assert.deepEqual(relays, [
      [[3], [2], [4]],
      [[3], [3], [3]],
    ]);
  });

  it("a lone stream takes the best path, whatever its priority", () => {
    assert.deepEqual(network(FAN).send({ priority: 3 }).relays, [3]);
  });

  it("top-priority data moves to the next path when the best breaks, and none is lost", () => {
    const outcomes = onAndOff(FAN, { paths: 1 }, (net) => {
      assert.deepEqual(net.send({ priority: 0 }).relays, [3]);
      net.simulation.apply({ node: 3, do: "fail" });
      const { relays, reached } = net.send({ priority: 0 });
      return { relays, reached };
    });
    assert.deepEqual(outcomes, [
      { relays: [2], reached: [5] },
      { relays: [], reached: [] },
    ]);
  });

  it("a resend saves a message from a short fade", () => {
    const reached = onAndOff(
      LINE,
      { resend: false },
      (net) => {
        net.send();
        net.simulation.apply({ node: 2, peer: 3, do: "cut" });
        const outcome = net.send({ seconds: 0.04 });
        net.simulation.apply({ node: 2, peer: 3, do: "mend" });
        net.wait(1);
        return outcome.reached;
      },
      { localRepair: false },
    );
    assert.deepEqual(reached, [[4], []]);
  });

  it("drops a message that finds no next hop, and tells the application", () => {
    const net = network(LINE);
    net.send();
    net.simulation.apply({ node: 2, do: "fail" });
    assert.equal(net.send().reason, "link-broken");
    assert.equal(net.send({ seconds: 15 }).reason, "no-route");
  });

  it("local repair patches a broken link through a common neighbour", () => {
    const layout = {
      paths: [
        [1, 2, 3, 4],
        [2, 5, 3],
      ],
      members: [4],
      batteries: { 5: 50 },
    };
    const outcomes = onAndOff(
      layout,
      { localRepair: false },
      (net) => {
        assert.deepEqual(net.send().relays, [2, 3]);
        net.simulation.apply({ node: 2, peer: 3, do: "cut" });
        return [net.send().reached, net.send().relays, net.counter(1, "discoveries")];
      },
      { rebuild: false },
    );
    assert.deepEqual(outcomes, [
      [[4], [2, 3, 5], 1],
      [[], [], 1],
    ]);
  });

  it("the source hears of a break that cannot be patched, and rebuilds", () => {
    const layout = {
      paths: [
        [1, 2, 3, 4, 5],
        [1, 6, 7, 8, 5],
      ],
      members: [5],
      batteries: { 7: 50 },
    };
    const reached = onAndOff(
      layout,
      { rebuild: false },
      (net) => {
        assert.deepEqual(net.send({ seconds: 4 }).relays, [2, 3, 4]);
        net.simulation.apply({ node: 4, do: "fail" });
        net.wait(1);
        net.send({ seconds: 2 });
        assert.equal(net.counter(1, "brokenLinkNotices"), 1);
        return net.send().reached;
      },
      { paths: 1 },
    );
    assert.deepEqual(reached, [[5], []]);
  });

  it("a request goes 20 hops, and the source is told that it went no further", () => {
    const layout = { paths: [Array.from({ length: 22 }, (_, index) => index + 1)], members: [21, 22] };
    const outcomes = onAndOff(layout, { hopLimit: 31 }, (net) => [
      net.send({ seconds: 2 }).reached,
      net.counter(1, "hopLimitNotices"),
    ]);
    assert.deepEqual(outcomes, [
      [[21], 1],
      [[21, 22], 0],
    ]);
  });

  it("a reply that finds no next hop is resent, dropped, and reported to its destination", () => {
    const layout = {
      paths: [
        [1, 2],
        [3, 4],
      ],
      oneWay: [[2, 3]],
      members: [4],
    };
    const outcomes = onAndOff(
      layout,
      { resend: false },
      (net) => {
        const { frames } = net.send({ seconds: 1 });
        return [
          frames.filter(({ node, packet }) => node === 3 && packet.kind === REPLY).length,
          net.counter(4, "droppedReplyNotices"),
        ];
      },
      { joinRequests: false },
    );
    assert.deepEqual(outcomes, [
      [3, 1],
      [1, 0],
    ]);
  });

  for (const [where, joiner] of [
    ["beside the paths", 4],
    ["far from the paths", 7],
  ]) {
    it(`a member that joins ${where} is served without a new discovery`, () => {
      const layout = {
        paths: [
          [1, 2, 3],
          [2, 8, 4, 5, 6, 7],
          [8, 9],
        ],
        members: [3, 9],
      };
      const outcomes = onAndOff(layout, { joinRequests: false }, (net) => {
        net.send();
        net.simulation.apply({ node: joiner, group: 1, do: "join" });
        net.wait(1);
        return [
          net.simulation.node(8).status().tables.routes.size,
          net.send().reached.includes(joiner),
          net.counter(1, "discoveries"),
        ];
      });
      assert.deepEqual(outcomes, [
        [2, true, 1],
        [1, joiner === 4, 1],
      ]);
    });
  }

  it("a member leaves in silence, and its paths go at the next refresh", () => {
    const relays = onAndOff({ paths: [[1, 2, 3, 4]], members: [2, 4] }, { refreshMs: 600000 }, (net) => {
      assert.deepEqual(net.send().relays, [2, 3]);
      net.simulation.apply({ node: 4, group: 1, do: "leave" });
      net.wait(15);
      net.send();
      return net.send().relays;
    });
    assert.deepEqual(relays, [[], [2, 3]]);
  });

  it("serves more sources than a node has flows for", () => {
    const everyone = Array.from({ length: 12 }, (_, index) => index + 1);
    const net = field("ipmrm", grid(4, 3), { 1: everyone });
    net.wait(5);
    assertReached(net.talk(everyone, 1, 4, 6), everyone, 0.8);
    net.assertSound();
  });
});
