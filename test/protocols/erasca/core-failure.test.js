import assert from "node:assert/strict";
import { network } from "./network.js";

const RING = [[1, 2, 3, 4, 5, 6, 7, 8, 1]];

function ring(options) {
  const net = network({ paths: RING, members: [1, 2, 4, 5, 7], ...options });
  net.advance(11);
  assert.deepEqual(net.cores(), [1]);
  return net;
}

function secondsToNewCore(net) {
  net.fail(1);
  return net.secondsUntil(() => net.cores().length);
}

describe("ERASCA's election", () => {
  const batteries = { 2: 40, 3: 100, 4: 60, 5: 90, 7: 70 };

  /** The first node to declare itself after core 1 has died, or NaN if several do. */
  function successor({ parameters, ...options }) {
    const net = ring({ parameters: { mirrorCore: false, ...parameters }, ...options });
    secondsToNewCore(net);
    const first = net.cores().join();
    net.advance(5);
    assert.deepEqual(net.reachedFrom(2), [4, 5, 7]);
    assert.equal(net.cores().length, 1);
    return Number(first);
  }

  it("makes the receiver with the best battery core, and never a group relay", () => {
    const winners = (election) =>
      [1, 2, 3, 4, 5].map((seed) => successor({ seed, batteries, parameters: { election } }));
    assert.deepEqual(winners(true), [5, 5, 5, 5, 5]);
    assert.notDeepEqual(winners(false), [5, 5, 5, 5, 5]);
  });

  it("prefers the most neighbours among equal batteries", () => {
    assert.equal(successor({ paths: [...RING, [9, 7, 10]] }), 7);
  });

  it("follows three missed declarations and one failure announcement", () => {
    const net = ring({ batteries, parameters: { mirrorCore: false } });
    net.fail(1);
    // The last declaration came at about 10.3 s.
    net.simulation.runUntil(19);
    assert.equal(net.counter("failureRequests"), 0);
    net.simulation.runUntil(24);
    assert.ok(net.counter("failureAnnouncements") >= 1);
    assert.equal(net.counter("elections"), 1);
  });

  it("is called off when a neighbour has heard from the core", () => {
    const elections = (failureAnnouncement) => {
      // Node 4 misses three declarations, and is back in range just before it gives up.
      const parameters = { mirrorCore: false, failureAnnouncement };
      const net = network({ paths: [[1, 2, 3, 4]], members: [1, 4], parameters });
      net.simulation.runUntil(11);
      net.simulation.apply({ do: "cut", node: 3, peer: 4 });
      net.simulation.runUntil(19.6);
      net.simulation.apply({ do: "mend", node: 3, peer: 4 });
      net.advance(10);
      assert.deepEqual(net.cores(), [1]);
      assert.ok(net.counter("failuresDenied") > 0);
      return net.counter("failureAnnouncements");
    };
    assert.equal(elections(true), 0);
    assert.equal(elections(false), 1);
  });

  it("still ends with a core when the winner dies before it declares", () => {
    const net = ring({ batteries, parameters: { mirrorCore: false } });
    net.fail(1);
    net.secondsUntil(() => net.counter("failureAnnouncements"));
    net.advance(0.5);
    net.fail(5);
    net.advance(6);
    assert.deepEqual(net.reachedFrom(2), [4]);
  });

  it("starts at once when a core with no mirror leaves the group", () => {
    const net = ring({ batteries, parameters: { mirrorCore: false } });
    net.simulation.node(1).leave(1);
    net.advance(4);
    assert.deepEqual(net.cores(), [5]);
  });
});

describe("ERASCA's mirror core", () => {
  const batteries = { 2: 40, 4: 50, 5: 100, 7: 80, 8: 100 };

  it("is the best receiver within three hops, and never a group relay", () => {
    assert.deepEqual(ring({ batteries }).withRole("mirror-core"), [7]);
  });

  it("takes over sooner than an election would", () => {
    const mirrored = ring({ batteries });
    const gainS =
      secondsToNewCore(ring({ batteries, parameters: { mirrorCore: false } })) - secondsToNewCore(mirrored);
    assert.ok(gainS > 4 && gainS < 7, `${gainS} s sooner`);
    mirrored.advance(10);
    assert.deepEqual(mirrored.cores(), [7]);
    assert.equal(mirrored.counter("failureRequests"), 0);
    assert.deepEqual(mirrored.reachedFrom(2), [4, 5, 7]);
  });

  it("takes over from an exhausted core, and no message is lost meanwhile", () => {
    const coresAfter = (exhaustionHandover) => {
      const net = ring({ batteries, parameters: { exhaustionHandover } });
      net.setBattery(1, 15);
      for (let message = 0; message < 16; message++) assert.deepEqual(net.reachedFrom(2, 0.5), [1, 4, 5, 7]);
      return net.cores();
    };
    assert.deepEqual(coresAfter(true), [7]);
    assert.deepEqual(coresAfter(false), [1]);
  });

  it("leaves an exhausted core in place when every receiver is exhausted", () => {
    const net = ring({ batteries: { 1: 15, 2: 15, 4: 15, 5: 15, 7: 15 } });
    net.advance(20);
    assert.equal(net.counter("resignations"), 0);
  });

  it("takes over from a core that leaves the group", () => {
    const net = ring({ batteries });
    net.simulation.node(1).leave(1);
    net.advance(0.5);
    assert.deepEqual(net.cores(), [7]);
  });

  it("is replaced when it dies", () => {
    const net = ring({ batteries });
    net.fail(7);
    net.advance(10);
    assert.deepEqual(net.withRole("mirror-core"), [2]);
  });
});
