import assert from "node:assert/strict";
import { copiedCodeBlocks } from "../../bench/bundle/blocks.ts";
import { exerciseBundle, TARGETS } from "../../bench/bundle/exercise.ts";
import { faultsIn, PROMISED_TO_FIT } from "../../bench/bundle/verdicts.ts";
import { protocolNames } from "../../firmware/protocols/index.ts";
import { runInterpreter } from "../../tools/bundle/interpreter.ts";
import { describeOnEspruino } from "../support/needs.js";

// bench/memory.ts and bench/fuzz.ts do the same at full length.
const FRAMES = 120;

describeOnEspruino("a real, sealed bundle in a storm of random and mutated frames", function () {
  this.timeout(240000);
  const cases = [...protocolNames.map((protocol) => [protocol, "puckjs"]), ["erasca", "t-beam"]];

  for (const [protocol, board] of cases) {
    it(`${protocol} on ${board} throws nothing, keeps to its caps and delivers afterwards`, async () => {
      const outcome = await exerciseBundle({ protocol, board, frames: FRAMES });
      assert.deepEqual(faultsIn(outcome), []);
      if (PROMISED_TO_FIT.includes(protocol))
        assert.ok(outcome.bytes <= TARGETS[board].bytes, `${outcome.bytes} bytes`);
    });
  }

  it("is found at fault for a table over its cap, and for silence afterwards", () => {
    const samples = [{ delivered: 1, tables: { routes: { size: 5, cap: 4 } } }];
    assert.deepEqual(faultsIn({ samples, deliversAfterwards: false }), [
      "routes passed its cap of 4",
      "it did not deliver afterwards",
    ]);
  });
});

describeOnEspruino("counting blocks as a board would", () => {
  it("gives a function the same cost, however long its code", async () => {
    const cost = async (body) => {
      const lines = await runInterpreter(`var used = process.memory().usage; used = process.memory().usage;
        function f(a, b) { ${body} }
        print(process.memory().usage - used); E.dumpVariables();`);
      return Number(lines[0]) - copiedCodeBlocks(lines);
    };
    assert.equal(await cost("a += b;".repeat(100)), await cost("a++;"));
  });
});
