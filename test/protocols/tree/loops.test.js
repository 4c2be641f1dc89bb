import assert from "node:assert/strict";
import fc from "fast-check";
import { ACTIVATION, HELLO, TERM } from "../../../firmware/protocols/tree/messages.ts";
import { advertFrom } from "./bench.js";
import { field, roleOf } from "./field.js";

const GRID = "1-2 2-3 3-4 5-6 6-7 7-8 9-10 10-11 11-12 1-5 5-9 2-6 6-10 3-7 7-11 4-8 8-12 1-6 7-12";
const IDS = Array.from({ length: 12 }, (_, index) => index + 1);
const LINKS = GRID.split(" ").map((link) => link.split("-").map(Number));
const MEMBERS = [1, 4, 9, 12];

function assertNoLoop(simulation) {
  const parents = new Map(IDS.map((id) => [id, roleOf(simulation, id)?.parent]));
  for (const start of IDS) {
    const path = [];
    for (let id = start; id; id = parents.get(id)) {
      assert.ok(!path.includes(id), `at ${simulation.nowS} s the parents form a loop: ${[...path, id]}`);
      path.push(id);
    }
  }
}

function assertOneTree(simulation) {
  const roots = IDS.filter((id) => roleOf(simulation, id)?.role === "core");
  assert.equal(roots.length, 1);
  for (const id of MEMBERS) assert.equal(roleOf(simulation, id).core, roots[0]);
}

/** Links that go down for a while, and nodes that join for a while, between 5 s and 30 s. */
const upsets = fc.array(
  fc.record({
    atS: fc.integer({ min: 50, max: 200 }).map((tenths) => tenths / 10),
    forS: fc.integer({ min: 1, max: 10 }),
    what: fc.oneof(
      {
        weight: 4,
        arbitrary: fc.constantFrom(...LINKS).map(([node, peer]) => [{ node, peer }, "cut", "mend"]),
      },
      {
        weight: 1,
        arbitrary: fc.constantFrom(...MEMBERS).map((node) => [{ node, group: 1 }, "leave", "join"]),
      },
    ),
  }),
  { minLength: 12, maxLength: 30 },
);

for (const protocol of ["mrp-bp", "maodv"]) {
  describe(`${protocol}'s parents`, () => {
    const scenario = { protocol, links: GRID, members: MEMBERS, from: [6], perSecond: 0.5, stopS: 70 };

    it("never form a loop while links break and members come and go, and end as one tree", () => {
      const property = fc.property(fc.nat(1000), upsets, (seed, list) => {
        const events = list.flatMap(({ atS, forS, what: [target, start, end] }) => [
          { atS, do: start, ...target },
          { atS: atS + forS, do: end, ...target },
        ]);
        const simulation = field({ ...scenario, seed, events });
        // Every change of parent is announced by an activation.
        simulation.onTransmit(({ packet }) => packet.kind === ACTIVATION && assertNoLoop(simulation));
        assert.equal(simulation.run().duplicates, 0);
        assertOneTree(simulation);
      });
      fc.assert(property, { seed: 1, numRuns: 12, endOnFailure: true });
    });

    it("recover from a forged hello with the highest era there is", () => {
      const simulation = field({ ...scenario, startS: 50 });
      simulation.runUntil(10);
      for (const id of MEMBERS) {
        const parent = roleOf(simulation, id).parent;
        if (parent) simulation.inject(id, advertFrom(parent, HELLO, { advert: { era: TERM * TERM - 1 } }));
      }
      assert.equal(simulation.run().deliveryRatio, 1);
      assertOneTree(simulation);
    });
  });
}
