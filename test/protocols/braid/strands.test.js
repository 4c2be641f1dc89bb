import assert from "node:assert/strict";
import { benchmarkScenario } from "../../../bench/layouts.ts";
import { createSimulation, simulate } from "../../../sim-harness/index.ts";
import { assertReached, field, grid } from "../../support/field.js";

const LORA = {
  profile: "lora",
  region: "EU868",
  frequencyMHz: 869.525,
  sf: 7,
  bandwidthKHz: 125,
  powerDbm: 14,
};

/** Links in both directions, from `[a, b, lost?, rssi?]`. */
const bothWays = (pairs) =>
  pairs.flatMap(([a, b, ...rest]) => [
    [a, b, ...rest],
    [b, a, ...rest],
  ]);

function onLora(count, links, members, parameters = {}) {
  const extras = { radio: LORA, durationS: 20000, parameters: { braid: parameters } };
  return field("braid", { count, links }, { 1: members }, extras);
}

const roleOf = (net, id) => net.simulation.node(id).status().roles[0];
const valuesAt = (net, id) => net.deliveries.filter(({ node }) => node === id).map(({ value }) => value);

describe("braid's strands", () => {
  it("gathers members on a relay that they can share", () => {
    const leaves = [7, 8, 9, 10, 11];
    const pairs = leaves.flatMap((leaf) => [
      [1, leaf - 5],
      [leaf - 5, leaf],
      ...(leaf > 7 ? [[2, leaf]] : []),
    ]);
    const relays = (parameters) => {
      const net = onLora(11, bothWays(pairs), [1, ...leaves], parameters);
      net.wait(1500);
      return [2, 3, 4, 5, 6].filter((id) => roleOf(net, id).relaying);
    };
    assert.deepEqual(relays({}), [2]);
    assert.ok(relays({ shareRelays: false }).length > 1);
  });

  it("takes two strong links rather than one weak one, and the fuller of two batteries", () => {
    const parentOf4 = (parameters, drained) => {
      const net = onLora(
        4,
        bothWays([
          [1, 4, 0, -124],
          [1, 2],
          [2, 4],
          [1, 3],
          [3, 4],
        ]),
        [1, 4],
        { safeMarginDb: 14, ...parameters },
      );
      net.apply({ do: "battery", node: drained, percent: 20 });
      net.wait(1500);
      return roleOf(net, 4).parent;
    };
    assert.deepEqual([parentOf4({}, 2), parentOf4({}, 3), parentOf4({ weighLinks: false }, 2)], [3, 2, 1]);
  });

  it("sends again when no relay is overheard, and tries harder for a higher priority", () => {
    const share = (priority, parameters) => {
      const links = [
        [4, 3, 0.5],
        [3, 4],
        ...bothWays([
          [1, 2],
          [2, 3],
        ]),
      ];
      const net = onLora(4, links, [1], { recover: false, floodFallback: false, ...parameters });
      net.wait(600);
      for (let count = 0; count < 200; count++) {
        net.simulation.node(4).send(1, count, { priority });
        net.wait(30);
      }
      return valuesAt(net, 1).length / 200;
    };
    const [urgent, least, unacknowledged] = [share(0), share(3), share(0, { acknowledge: false })];
    assert.ok(
      urgent > least + 0.05 && least > unacknowledged + 0.05,
      `${urgent}, ${least}, ${unacknowledged}`,
    );
  });

  it("lets a neighbour step in on a hop that has just broken", () => {
    const arrived = (parameters) => {
      const net = onLora(
        4,
        bothWays([
          [1, 2],
          [2, 3],
          [3, 4],
          [2, 4],
        ]),
        [1, 3],
        { floodFallback: false, ...parameters },
      );
      net.wait(100);
      net.apply({ do: "cut", node: 3, peer: 2 });
      net.simulation.node(3).send(1, "now");
      net.wait(3);
      return valuesAt(net, 1);
    };
    assert.deepEqual([arrived({}), arrived({ stepIn: false })], [["now"], []]);
  });

  it("floods the first message, before there is a tree", () => {
    const arrived = (parameters) => {
      const net = field("braid", grid(5, 1), { 1: [5] }, { parameters: { braid: parameters } });
      net.wait(1.001);
      net.simulation.node(1).send(1, "first");
      net.wait(0.3);
      return valuesAt(net, 5);
    };
    assert.deepEqual([arrived({}), arrived({ floodFallback: false })], [["first"], []]);
  });

  describe("after ten minutes out of reach", () => {
    const chain = bothWays([
      [1, 2],
      [2, 3],
      [3, 4],
      [4, 5],
      [5, 6],
      [2, 7],
      [7, 8],
      [8, 9],
      [9, 6],
    ]);

    function caughtUp(parameters, { bytes = 20, returnsAt = 5, busyGroup = false, earlierBoots = 0 } = {}) {
      const net = onLora(9, chain, [1, 2, 6], parameters);
      net.apply({ do: "cut", node: 6, peer: 9 });
      net.wait(600);
      for (let boot = 0; boot < earlierBoots; boot++) {
        net.apply({ do: "reboot", node: 1 });
        net.wait(150);
        net.simulation.node(1).send(1, Uint8Array.of(0));
        net.wait(30);
      }
      net.apply({ do: "cut", node: 6, peer: 5 });
      for (let count = 0; count < 20; count++) {
        net.simulation.node(1 + (count % 2)).send(1, new Uint8Array(bytes).fill(count));
        for (let other = 0; other < 3; other++) {
          if (busyGroup) net.simulation.node(1).send(2, other);
          net.wait(10);
        }
      }
      net.apply({ do: "mend", node: 6, peer: returnsAt });
      net.wait(900);
      net.assertSound();
      return valuesAt(net, 6)
        .map((value) => value[0])
        .filter((count) => count >= 4).length;
    }

    it("catches up on the last 16 messages, with no new one to prompt it", () => {
      assert.deepEqual([caughtUp({}), caughtUp({ recover: false })], [16, 0]);
    });

    it("gets them from several hops away, where it returns beside nodes that never heard them", () => {
      assert.equal(caughtUp({}, { returnsAt: 9 }), 16);
    });

    it("gets them when they are as large as a frame allows", () =>
      assert.equal(caughtUp({}, { bytes: 240 }), 16));

    it("gets them when it knows more streams than a request can list", () =>
      assert.equal(caughtUp({}, { earlierBoots: 40 }), 16));

    it("gets them when a busier group shares the relays", () =>
      assert.equal(caughtUp({}, { busyGroup: true }), 16));
  });

  it("hands a member nothing from before it joined or rebooted", () => {
    const net = onLora(
      3,
      bothWays([
        [1, 2],
        [2, 3],
      ]),
      [1, 2],
    );
    net.wait(100);
    net.talk([1], 1, 3, 10);
    net.apply({ do: "join", node: 3, group: 1 });
    net.talk([1], 1, 3, 10);
    net.apply({ do: "reboot", node: 3 });
    net.wait(30);
    net.talk([1], 1, 3, 10);
    net.wait(900);
    assert.deepEqual(valuesAt(net, 3), [3, 4, 5, 6, 7, 8]);
  });

  it("slows its beacons while nothing changes", () => {
    const frames = (parameters) => {
      const net = onLora(
        3,
        bothWays([
          [1, 2],
          [2, 3],
        ]),
        [1, 3],
        parameters,
      );
      net.wait(7200);
      return net.simulation.result().frames;
    };
    assert.ok(frames({}) < 100 && frames({ slowRounds: false }) > 1000);
  });

  it("has the member nearest a dead core take over", () => {
    const net = field("braid", grid(6, 1), { 1: [1] });
    net.wait(5);
    for (const node of [6, 2]) net.apply({ do: "join", node, group: 1 });
    net.wait(30);
    net.apply({ do: "fail", node: 1 });
    net.wait(60);
    assert.deepEqual(
      [2, 3, 6].map((id) => roleOf(net, id).core),
      [2, 2, 2],
    );
    assertReached(net.talk([6], 1, 5), [2], 1);
  });

  it("tells a sender when the last member has left", () => {
    const net = field("braid", grid(3, 1), { 1: [3] });
    const states = [];
    net.wait(5);
    net.apply({ do: "leave", node: 3, group: 1 });
    net.wait(10);
    net.simulation.node(1).send(1, 0, { onProgress: ({ state, reason }) => states.push(reason ?? state) });
    assert.deepEqual(states, ["queued", "no-members"]);
  });
});

describe("braid on the benchmark", () => {
  for (const [name, leastDelivery, mostCost] of [
    ["lora-clean", 0.98, 0.75],
    ["lora-walking", 0.95, 1],
  ]) {
    it(`delivers ${leastDelivery} on ${name} for at most ${mostCost} times managed flooding's airtime`, () => {
      const [braid, managed] = ["braid", "managed-flood"].map((protocol) =>
        simulate({ ...benchmarkScenario(name, 0), protocol }),
      );
      assert.ok(braid.deliveryRatio >= leastDelivery && braid.duplicates === 0);
      assert.ok(braid.airtimePerDeliveryMs <= mostCost * managed.airtimePerDeliveryMs);
      assert.ok(braid.medianDelayMs <= 1.5 * managed.medianDelayMs);
    });
  }

  it("keeps the mean node under 0.05 % of the time on lora-idle", () => {
    const { airtimeS, nodes, durationS } = createSimulation({
      ...benchmarkScenario("lora-idle", 0),
      protocol: "braid",
    }).run();
    assert.ok(airtimeS > 0 && airtimeS / nodes / durationS <= 0.0005);
  });
});
