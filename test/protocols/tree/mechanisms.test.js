import assert from "node:assert/strict";
import { field, roleOf, withAndWithout } from "./field.js";

const cut = (atS, node, peer) => ({ atS, do: "cut", node, peer });
const join = (atS, node) => ({ atS, do: "join", node, group: 1 });
const leave = (atS, node) => ({ atS, do: "leave", node, group: 1 });
/** Hidden terminals collide now and then, so a sound run may still lose a message or two. */
const assertDelivers = (result) =>
  assert.ok(result.deliveryRatio >= 0.95, `delivered ${result.deliveryRatio}`);
const lost = (result) => result.expected - result.delivered;

describe("mrp-bp's mechanisms", () => {
  // Node 5 hears both ends of the link that breaks. It takes the hellos three seconds to show the break.
  const brokenLink = {
    links: "1-2 2-3 3-4 2-5 3-5",
    members: [1, 4],
    from: [1, 4],
    perSecond: 2,
    events: [cut(20, 2, 3)],
    parameters: { quickRepair: false },
  };

  for (const mechanism of ["salvage", "mediumMaintain"]) {
    it(`saves the packets on a broken link, both ways, thanks to ${mechanism}`, () => {
      const [on, off] = withAndWithout(mechanism, brokenLink);
      assertDelivers(on);
      assert.ok(on.counters.salvagedPackets >= 8);
      assert.ok(lost(off) >= 8);
    });
  }

  it("retransmits only what no backup path has carried", () => {
    const [on, off] = withAndWithout("salvage", brokenLink);
    assert.ok((on.counters.retransmissions ?? 0) < off.counters.retransmissions / 2);
  });

  it("has a backup path from the moment of activation, thanks to mediumCheck", () => {
    const [on, off] = withAndWithout("mediumCheck", {
      links: "1-2 2-3 1-4 2-4",
      members: [3],
      from: [3],
      startS: 10.5,
      stopS: 12.5,
      events: [join(10, 1), cut(10.5, 1, 2)],
      parameters: { mediumMaintain: false, repair: false },
    });
    assertDelivers(on);
    assert.equal(off.delivered, 0);
  });

  it("lets one of three Medium nodes do the work, thanks to callOffSalvage", () => {
    const links = `${brokenLink.links} 2-6 3-6 2-7 3-7 5-6 5-7 6-7`;
    const [on, off] = withAndWithout("callOffSalvage", { ...brokenLink, links });
    assertDelivers(on);
    assert.ok(on.counters.salvagedPackets < 0.5 * off.counters.salvagedPackets);
  });

  it("attaches a newcomer to the branch with backup paths, where MRP-BP2 does not", () => {
    // Figure 3 in small: 2 hangs on the root by a bare link; 3 and 4 have the Medium node 5; 6 hears 2 and 4.
    const [mrpBp, mrpBp2] = [true, false].map((preferMediumNodes) => {
      const simulation = field({
        links: "1-2 1-3 3-4 3-5 4-5 2-6 4-6",
        members: [1],
        from: [1],
        startS: 16,
        events: [cut(0, 2, 6), cut(0, 4, 6), join(4, 2), join(5, 3), join(6, 4)].concat(
          [2, 4].map((node) => ({ atS: 12, do: "mend", node, peer: 6 })),
          join(14, 6),
          cut(20, 1, 2),
        ),
        parameters: { preferMediumNodes },
      });
      simulation.runUntil(16);
      return { parent: roleOf(simulation, 6).parent, lost: lost(simulation.run()) };
    });
    assert.deepEqual([mrpBp.parent, mrpBp2.parent], [4, 2]);
    assert.ok(mrpBp.lost < mrpBp2.lost);
  });
});

for (const protocol of ["mrp-bp", "maodv"]) {
  describe(`${protocol}'s tree`, () => {
    it("finds a longer way round a broken link, thanks to repair", () => {
      const [on, off] = withAndWithout("repair", {
        protocol,
        links: "1-2 1-3 3-4 4-5 5-2",
        members: [1],
        from: [1],
        startS: 16,
        events: [join(5, 2), cut(10, 1, 2)],
      });
      assertDelivers(on);
      assert.equal(off.delivered, 0);
    });

    it("notices a break from unacknowledged data, thanks to quickRepair", () => {
      const [on, off] = withAndWithout("quickRepair", {
        protocol,
        links: "1-2 1-3 3-4 4-5 5-2",
        members: [1],
        from: [2],
        events: [join(5, 2), cut(20, 1, 2)],
      });
      assert.ok(lost(on) <= 6 && lost(off) >= 10);
    });

    it("stops relaying down a branch whose member left, thanks to prune", () => {
      const [on, off] = withAndWithout("prune", {
        protocol,
        links: "1-2 2-3 3-4 4-5",
        members: [1, 2, 5],
        from: [1],
        events: [leave(8, 5)],
      });
      assert.deepEqual([on.deliveryRatio, on.dataFrames], [1, on.sent]);
      assert.ok(off.dataFrames >= 4 * off.sent);
    });

    it("joins two trees across nodes that are on neither, thanks to merge", () => {
      const [on, off] = withAndWithout("merge", {
        protocol,
        links: "1-2 2-3 3-4 4-5 5-6 6-7",
        members: [1, 2, 6, 7],
        from: [1, 7],
        startS: 38,
        stopS: 45,
        events: [cut(8, 3, 4), { atS: 20, do: "mend", node: 3, peer: 4 }],
      });
      assertDelivers(on);
      assert.ok(off.deliveryRatio < 0.34);
    });

    it("makes up for lost frames, thanks to retransmit", () => {
      const scenario = { protocol, links: "1-2:0.15 2-3:0.15 3-4:0.15", members: [1, 4], from: [1] };
      const [on, off] = withAndWithout("retransmit", { ...scenario, startS: 40, stopS: 70 });
      assert.ok(on.deliveryRatio > off.deliveryRatio + 0.15);
    });

    it("carries a non-member's very first message, and sends nobody else's down its branch", () => {
      const scenario = {
        protocol,
        links: "1-2 2-3 3-4 4-5",
        members: [1, 2],
        from: [5],
        startS: 0.5,
        perSecond: 1,
      };
      const simulation = field(scenario);
      simulation.runUntil(20);
      assert.equal(roleOf(simulation, 5).role, "sender");
      const relays = [];
      simulation.onTransmit(
        ({ node, packet }) => packet.origin === 1 && packet.kind < 3 && relays.push(node),
      );
      simulation.node(1).send(1, "for members");
      assert.equal(simulation.run().deliveryRatio, 1);
      assert.deepEqual(relays, [1]);
    });

    it("hands the root on when it leaves, without losing a message", () => {
      const scenario = { protocol, links: "1-2 2-3 3-4", members: [1], from: [4] };
      const simulation = field({ ...scenario, events: [join(5, 3), join(6, 4), leave(20, 1)] });
      assert.equal(simulation.run().deliveryRatio, 1);
      assert.deepEqual(
        [1, 2, 3, 4].map((id) => roleOf(simulation, id)?.role),
        [undefined, undefined, "core", "member"],
      );
    });

    it("moves off a router whose battery is low, which stays as a leaf", () => {
      const simulation = field({
        protocol,
        links: "1-2 2-3 1-4 4-5 5-3",
        members: [1],
        from: [1],
        startS: 26,
        events: [join(4, 2), join(5, 3), { atS: 9, do: "battery", node: 2, percent: 3 }],
      });
      assert.equal(simulation.run().deliveryRatio, 1);
      assert.deepEqual([roleOf(simulation, 2).relaying, roleOf(simulation, 5).relaying], [false, true]);
    });
  });
}
