import assert from "node:assert/strict";
import { loadAppFile } from "../../sim-harness/input/app-file.ts";
import { simulate } from "../../sim-harness/index.ts";
import { runScenario } from "../../tools/sim/run.ts";
import { fieldcast } from "../support/cli.js";
import { chain, folderWith } from "./support.js";

describe("fieldcast sim", () => {
  const path = folderWith({
    "chain.json": chain(),
    "quiet.json": chain({ traffic: [], app: "app.ts" }),
    "app.ts": `
      import type { FieldNode } from "fieldcast";
      import { greeting } from "./words.ts";
      let boots = 0;
      export default (node: FieldNode): void => {
        console.log("booted", ++boots);
        if (node.id === 1) node.after(3000, () => node.send(1, greeting));
        if (node.id === 2) throw new Error("no sensor");
      };`,
    "words.ts": 'export const greeting: string = "hello \\u001b[2J";',
    "broken.ts": "export default (node) => {\n  let = = 1;\n};",
    "empty.ts": "export const app = 1;",
  });

  it("prints the library's result, and nothing else, as JSON", async () => {
    const flags = ["--json", "--seed", "5", "--protocol", "ERASCA", "--app", path("app.ts")];
    const { code, stdout, stderr } = await fieldcast(["sim", path("chain.json"), ...flags]);
    const result = JSON.parse(stdout);
    assert.deepEqual([code, result.protocol, result.seed, result.sent], [0, "erasca", 5, 11]);
    assert.deepEqual(stderr.match(/booted \d/g), ["booted 1", "booted 1", "booted 1"]);
    assert.deepEqual(Object.keys(result), Object.keys(simulate(chain())));
  });

  it("shows who got what from the scenario's application, and warns of its exceptions", async () => {
    const { stdout, stderr } = await fieldcast(["sim", path("quiet.json")]);
    assert.match(stdout, /node 3 from node 1, group 1: "hello \\u001b\[2J"/);
    assert.match(stdout, /Delivered +1 of 1 \(100 %\), 0 duplicates/);
    assert.match(stderr, /warning: the application threw 1 time; on node 2: no sensor/);
  });

  it("refuses a wrong flag as bad input", async () => {
    const refusal = (flags, message) =>
      assert.rejects(runScenario(path("chain.json"), flags), { name: "InputError", message });
    await refusal({ seed: "many" }, /^--seed: must be a .*number, not "many"$/);
    await refusal({ protocol: "flod" }, /^--protocol: "flod" is unknown; did you mean "flood"/);
  });

  it("names the fault in an application", () => {
    assert.throws(() => loadAppFile(path("broken.ts")), /broken.ts: line 2: /);
    assert.throws(() => loadAppFile(path("empty.ts")), /default export must be a function/);
    assert.throws(() => loadAppFile(path("absent.ts")), /absent.ts: no such file/);
  });
});
