import assert from "node:assert/strict";
import { network } from "./network.js";

const LINE = [[1, 2, 3, 4, 5, 6]];
/** Node 4 has two ways to node 1. */
const DIAMOND = [
  [1, 2, 4],
  [1, 3, 4],
];

function settled(options) {
  const net = network(options);
  net.advance(11);
  return net;
}

describe("ERASCA's mesh", () => {
  it("gives each node its role, and only group relays and intermediate receivers relay", () => {
    const net = settled({ paths: LINE, members: [1, 3, 5], parameters: { mirrorCore: false } });
    assert.deepEqual(
      LINE[0].map((id) => net.roleOf(id).role),
      ["core", "group-relay", "intermediate-receiver", "group-relay", "end-receiver", "non-member"],
    );
    assert.deepEqual(net.reachedFrom(1), [3, 5]);
    assert.equal(net.simulation.result().dataFrames, 4);
  });

  it("brings a late receiver in at once through the join handshake", () => {
    const reached = (joinHandshake) => {
      const net = settled({ paths: LINE, members: [1, 2], parameters: { joinHandshake } });
      net.simulation.node(6).join(1);
      net.advance(0.3);
      return net.reachedFrom(1);
    };
    assert.deepEqual(reached(true), [2, 6]);
    assert.deepEqual(reached(false), [2]);
  });

  it("keeps its established core when a lower id comes back from out of range", () => {
    const net = settled({ paths: LINE, members: [3, 4, 5, 1] });
    const core = net.roleOf(5).core;
    net.simulation.apply({ do: "partition", nodes: [1] });
    net.advance(20);
    assert.deepEqual(net.cores(), [1, core]);
    net.simulation.apply({ do: "heal" });
    net.advance(4);
    assert.deepEqual(net.cores(), [core]);
  });
});

describe("ERASCA's merging", () => {
  it("keeps the better battery when two established cores meet", () => {
    const partition = { atS: 0.5, do: "partition", nodes: [1, 2, 3] };
    const net = settled({
      paths: LINE,
      members: [1, 2, 5, 6],
      batteries: { 1: 60, 2: 50, 6: 50 },
      events: [partition],
    });
    assert.deepEqual(net.cores(), [1, 5]);
    net.simulation.apply({ do: "heal" });
    net.advance(4);
    assert.deepEqual(net.cores(), [5]);
    assert.deepEqual(net.reachedFrom(1), [2, 5, 6]);
  });
});

describe("PUMA", () => {
  it("lets every receiver relay", () => {
    const net = settled({ protocol: "puma", paths: LINE, members: [1, 3, 5] });
    assert.deepEqual(
      LINE[0].map((id) => net.roleOf(id).role),
      ["core", "mesh-member", "receiver", "mesh-member", "receiver", "non-member"],
    );
    assert.deepEqual(net.reachedFrom(1), [3, 5]);
    assert.equal(net.simulation.result().dataFrames, 5);
  });

  it("keeps the higher id when two cores meet", () => {
    const net = settled({ protocol: "puma", paths: LINE, members: [1, 5] });
    net.simulation.apply({ do: "cut", node: 2, peer: 3 });
    net.advance(12);
    assert.deepEqual(net.cores(), [1, 5]);
    net.simulation.apply({ do: "mend", node: 2, peer: 3 });
    net.advance(4);
    assert.deepEqual(net.cores(), [5]);
  });
});

for (const protocol of ["erasca", "puma"]) {
  describe(`the mesh under ${protocol}`, () => {
    it("delivers a message sent at the moment that all nodes join", () => {
      for (const sender of [1, 4, 6]) {
        const net = network({ protocol, paths: LINE, members: [], groups: [] });
        for (const id of [1, 2, 5, 6]) net.simulation.node(id).join(1);
        assert.deepEqual(
          net.reachedFrom(sender, 2),
          [1, 2, 5, 6].filter((id) => id !== sender),
        );
        assert.equal(net.cores().length, 1);
      }
    });

    it("outlives a relay through its redundant paths", () => {
      const reached = (redundantPaths) => {
        const net = settled({ protocol, paths: DIAMOND, members: [1, 4], parameters: { redundantPaths } });
        net.advance(3);
        const parent = net.roleOf(4).parent;
        const spare = net.roleOf(5 - parent).relaying;
        net.fail(parent);
        return { spare, reached: net.reachedFrom(1) };
      };
      assert.deepEqual(reached(true), { spare: true, reached: [4] });
      assert.deepEqual(reached(false), { spare: false, reached: [] });
    });

    it("finds an outside sender another parent through the implicit acknowledgement", () => {
      const reached = (implicitAcknowledgement) => {
        const net = settled({
          protocol,
          paths: DIAMOND,
          members: [1],
          parameters: { implicitAcknowledgement },
        });
        net.fail(net.roleOf(4).parent);
        return [net.reachedFrom(4, 0.5), net.reachedFrom(4, 0.5)];
      };
      // Only ERASCA sends the first message again.
      assert.deepEqual(reached(true), [protocol === "erasca" ? [1] : [], [1]]);
      assert.deepEqual(reached(false), [[], []]);
    });

    it("goes round a receiver whose battery is low, and still serves it", () => {
      const paths = [
        [1, 2, 3],
        [1, 4, 5, 3],
      ];
      const net = settled({ protocol, paths, members: [1, 2, 3], batteries: { 2: 3 } });
      net.advance(10);
      assert.equal(net.roleOf(3).parent, 5);
      assert.deepEqual(net.reachedFrom(1), [2, 3]);
    });

    it("replaces a core whose battery is too low to relay, even with no mirror", () => {
      const parameters = protocol === "erasca" ? { mirrorCore: false } : {};
      const paths = [[3, 1, 2, 4, 5, 3]];
      const net = settled({ protocol, paths, members: [1], parameters });
      for (const id of [2, 3]) net.simulation.node(id).join(1);
      net.setBattery(1, 3);
      net.advance(30);
      assert.notDeepEqual(net.cores(), [1]);
      assert.deepEqual(net.reachedFrom(2), [1, 3]);
    });

    it("carries on at once when the core restarts with its sequence lost", () => {
      const net = settled({ protocol, paths: LINE, members: [1, 6] });
      net.advance(20);
      const [core] = net.cores();
      net.simulation.apply({ do: "reboot", node: core });
      net.advance(4);
      assert.deepEqual(net.cores(), [core]);
      assert.deepEqual(net.reachedFrom(core), [7 - core]);
    });

    it("falls silent and forgets the group after its last receiver has left", () => {
      const net = settled({ protocol, paths: LINE, members: [1, 6] });
      for (const id of [1, 6]) net.simulation.node(id).leave(1);
      net.advance(1);
      const frames = net.simulation.result().frames;
      net.advance(17);
      assert.deepEqual(LINE[0].filter(net.roleOf), []);
      assert.equal(net.simulation.result().frames, frames);
    });
  });
}
