import assert from "node:assert/strict";
import { exerciseBundle, TARGETS } from "../../bench/bundle/exercise.ts";
import { faultsIn, memoryUse, PROMISED_TO_FIT } from "../../bench/bundle/verdicts.ts";
import { protocolNames } from "../../firmware/protocols/index.ts";
import { describeOnEspruino } from "../support/needs.js";

// bench/memory.ts does the same at full length.
const FRAMES = 120;

describeOnEspruino("a real, sealed bundle in a storm of random and mutated frames", function () {
  this.timeout(240000);
  const cases = [...protocolNames.map((protocol) => [protocol, "puckjs"]), ["erasca", "t-beam"]];

  for (const [protocol, board] of cases) {
    it(`${protocol} on ${board} does what its source does, keeps to its caps and delivers afterwards`, async () => {
      const outcome = await exerciseBundle({ protocol, board, frames: FRAMES });
      assert.deepEqual(faultsIn(outcome), []);
      if (!PROMISED_TO_FIT.includes(protocol)) return;
      assert.ok(outcome.bytes <= TARGETS[board].bytes, `${outcome.bytes} bytes`);
      const { peakBlocks } = memoryUse(outcome);
      assert.ok(peakBlocks > 1000 && peakBlocks <= TARGETS[board].blocks, `${peakBlocks} blocks`);
    });
  }

  it("is found at fault for a table over its cap, for straying from its source, and for silence afterwards", () => {
    const samples = [{ delivered: 1, tables: { routes: { size: 5, cap: 4 } } }];
    assert.deepEqual(faultsIn({ samples, matchesSource: false, deliversAfterwards: false }), [
      "routes passed its cap of 4",
      "it did not do what its source does on Node",
      "it did not deliver afterwards",
    ]);
  });
});
