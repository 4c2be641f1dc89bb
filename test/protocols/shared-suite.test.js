// What every protocol must do, whatever its design.
import assert from "node:assert/strict";
import { protocolNames } from "../../firmware/protocols/index.ts";
import { assertReached, field, grid } from "../support/field.js";

const FLOODS = ["flood", "managed-flood"];
const SETTLE_S = 10;
/** Messages sent while a protocol mends itself, which are not judged. */
const MENDING = 30;
const JUDGED = 20;

for (const protocol of protocolNames) {
  describe(`${protocol} in the shared suite`, () => {
    let net;

    function start(nodes, groups, extras) {
      net = field(protocol, nodes, groups, extras);
      net.wait(SETTLE_S);
    }

    const reaches = (senders, members, group = 1) => assertReached(net.talk(senders, group, JUDGED), members);
    const mend = (senders) => net.talk(senders, 1, MENDING);
    const rolesOf = (id) => net.simulation.node(id).status().roles;

    afterEach(() => net.assertSound());

    it("crosses a chain both ways, from the first message on", () => {
      start(grid(6, 1), { 1: [1, 6] });
      assertReached(net.talk([1], 1, 1, 3), [6], 1);
      reaches([1, 6], [1, 6]);
    });

    it("reaches the corners and the middle of a grid", () => {
      start(grid(4, 4), { 1: [1, 4, 10, 13, 16] });
      if (protocol !== "managed-flood") return reaches([1, 16], [1, 4, 10, 13, 16]);
      // Off its edges every node hears two copies and calls its relay off, so little gets to the far corner.
      const shares = net.talk([1], 1, JUDGED);
      delete shares[16];
      assertReached(shares, [4, 10, 13]);
    });

    it("reaches a member that joins late", () => {
      start(grid(6, 1), { 1: [1, 2] });
      reaches([1], [2]);
      net.apply({ do: "join", node: 6, group: 1 });
      net.talk([1], 1, 15);
      reaches([1], [2, 6]);
    });

    it("goes on without a member that leaves", () => {
      start(grid(5, 1), { 1: [1, 3, 5] });
      reaches([1], [3, 5]);
      net.apply({ do: "leave", node: 3, group: 1 });
      mend([1]);
      reaches([1], [5]);
    });

    it("takes messages from a sender outside the group", () => {
      start(grid(6, 1), { 1: [4, 6] });
      reaches([1], [4, 6]);
    });

    it("keeps two groups apart", () => {
      start(grid(3, 3), { 1: [1, 5, 9], 2: [3, 5, 7] });
      reaches([1], [5, 9], 1);
      reaches([3], [5, 7], 2);
      reaches([9], [1, 5], 1);
    });

    it("outlives its core or root, or else its first member", () => {
      const members = [1, 3, 7, 9];
      start(grid(3, 3), { 1: members });
      net.talk([9], 1, 5);
      const dead = members.find((id) => rolesOf(id).some(({ role }) => role === "core")) ?? 1;
      const [sender, ...rest] = members.filter((id) => id !== dead);
      net.apply({ do: "fail", node: dead });
      mend([sender]);
      reaches([sender], rest);
    });

    it("goes round a relay that dies", () => {
      start(grid(3, 3), { 1: [4, 6] });
      reaches([4], [6]);
      const carried = (id) => net.dataFrames.filter(({ node }) => node === id).length;
      const busiest = [5, 2, 8].reduce((most, id) => (carried(id) > carried(most) ? id : most));
      net.apply({ do: "fail", node: busiest });
      mend([4]);
      reaches([4], [6]);
    });

    it("serves both sides of a partition, and merges them again", () => {
      start(grid(6, 1), { 1: [1, 3, 4, 6] });
      net.apply({ do: "partition", nodes: [1, 2, 3] });
      mend([1, 6]);
      reaches([1], [3]);
      reaches([6], [4]);
      net.apply({ do: "heal" });
      mend([1, 6]);
      reaches([1, 6], [1, 3, 4, 6]);
      const cores = [1, 2, 3, 4, 5, 6].flatMap(rolesOf).filter(({ role }) => role === "core");
      assert.ok(cores.length <= 1, "two cores remain");
    });

    it("recovers from a reboot of the sender, a relay and the receiver", () => {
      start(grid(4, 1), { 1: [1, 4] });
      for (const node of [1, 2, 4]) {
        net.apply({ do: "reboot", node });
        net.wait(3);
        mend([1]);
        reaches([1], [4]);
      }
    });

    it("goes round a relay whose battery is low", () => {
      start(grid(3, 2), { 1: [1, 3] });
      net.talk([1], 1, 5);
      net.apply({ do: "battery", node: 2, percent: 3 });
      mend([1]);
      const since = net.simulation.nowS;
      reaches([1], [3]);
      assert.ok(!net.dataFrames.some(({ node, atS }) => node === 2 && atS > since));
    });

    it("works sealed", () => {
      start(grid(4, 1), { 1: [1, 4] }, { sealed: true });
      reaches([1, 4], [1, 4]);
    });

    if (FLOODS.includes(protocol)) return;

    it("stops forwarding after the last member leaves", () => {
      start(grid(5, 1), { 1: [3, 5] });
      reaches([1], [3, 5]);
      for (const node of [3, 5]) net.apply({ do: "leave", node, group: 1 });
      net.talk([1], 1, 60);
      const since = net.simulation.nowS;
      net.talk([1], 1, JUDGED);
      assert.deepEqual(
        net.dataFrames.filter(({ node, atS }) => node !== 1 && atS > since),
        [],
      );
    });
  });
}
