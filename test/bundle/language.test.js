import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { compileForEspruino } from "../../tools/bundle/index.ts";
import { projectRoot, scratchFolder } from "../support/cli.js";
import { runOnEspruino } from "../support/espruino.js";
import { describeOnEspruino } from "../support/needs.js";

// Each is the body of a function. `id` hides a value from the minifier.
const PROGRAMS = {
  "a function used above its declaration":
    "return twice(id(2)) + twice(3); function twice(n) { return id(n) * 2; }",
  "a function declared in a block": "if (id(1)) { return f() + f(); function f() { return id(4); } }",
  "closures over a loop's binding":
    "const f = []; for (let i = 0; i < 3; i++) f.push(() => i); for (const x of id([5, 6])) f.push(() => x); return f.map((g) => g());",
  "a loop with closures, break and return":
    "const f = []; for (let i = 0; i < 9; i++) { if (i === 1) continue; f.push(() => i); if (i > 2) break; if (id(0)) return 0; } return f.map((g) => g());",
  "a fresh let in each turn":
    "const r = []; for (let i = 0; i < 2; i++) { let x; r.push(x === undefined); x = id(1); r.push(x); } return r;",
  "a var that is declared late or not at all":
    "function f(n) { if (n) { var x = 1; } else { x = 2; } if (n < 2) f(n + 1); return x; } return f(id(0));",
  destructuring:
    "const { a, b: { c = 3 }, ...rest } = id({ a: 1, b: {}, d: 4 }); let [x, , y, ...z] = id([1, 2, 3, 4]); [x, y] = [y, x]; return [a, c, rest, x, y, z];",
  "default and rest parameters":
    "const f = id((a, b = a + 1, ...c) => [a, b, c]); return [f(1), f(1, null, 2, 3)];",
  "spread of arrays, bytes and text":
    'const b = id(new Uint8Array([1, 9])); return [[0, ...b, ...id([[2]])], Math.max(...b), [...id("ab")], [...b]];',
  "spread of objects": "return { a: 1, ...id({ b: 2 }), ...id(undefined), ...id(null), c: 3 };",
  "computed keys": 'return { [id("a")]: 1, b: 2, [id("c") + 1]: 3 };',
  "optional chains":
    "const o = id({ n: 2, f() { return this.n; } }); return [o.a?.b.c ?? 0, o.f?.(), o.g?.() ?? 1, o?.f()];",
  "logical assignment and powers":
    "const o = id({ b: 0, c: 1 }); o.a ??= 2; o.b ||= 3; o.c &&= 4; o.a **= 3; return o;",
  "catch, with and without a binding":
    "let n = id(1); try { id(null)(); } catch { n++; } try { throw id(5); } catch (e) { id(e); id(e); } return n;",
  "a throw after other statements": "try { if (id(1)) { id(2); throw id(3); } } catch (e) { return e; }",
  "a division after an increment":
    "const o = id({ n: 4 }); return [o.n++ / 2, o.n-- / 5, o.n - -o.n, o.n + +o.n];",
  "class fields, private members and inheritance": `class A { list = []; static made = 0; #n = 2; constructor() { A.made++; } get n() { return this.#n; } add(x) { return this.list.push(x); } }
    class B extends A { add(x) { return super.add(x) + 10; } } new A().add(1); const b = new B(); return [b.add(2), b.list, b.n, A.made];`,
  "template literals": 'return `a${id({ b: "}" }).b}${id(1)}${id(2)}`;',
  "decimal literals, to the last bit":
    "return [...new Uint8Array(new Float64Array([0.7, 0.328, 869.525, 1e-9, 0.30000000000000004, -1.1, 1e21]).buffer)];",
  "text with quotes, braces and control bytes":
    'return id("\\"}\\\\\\n{").length + id("a\\0b").length + id("").length;',
  "keywords as property names":
    "const o = id({ default: 1, in: 2, of: 3, new: () => 4 }); return [o.default, o.in, o.of, o.new()];",
  "variables named like Espruino's keywords and globals":
    "function of(E) { return id(E) + 1; } const o = id({ of }), p = id({ of() { return 5; } }); return [of(1), of(2), o.of(3), p.of()];",
  "regular expressions":
    'return [/^[a/]+\\d$/i.test(id("A/1")), id("a b").replace(/\\s/g, "_"), /x|y/.test(id("y"))];',
};

describeOnEspruino("a bundle on Espruino", () => {
  const bodies = Object.values(PROGRAMS);
  let printed;

  before(async () => {
    const calls = bodies.map((body) => `show(function () { ${body} });`);
    printed = await runOnEspruino(`
      const id = eval("(x => x)");
      global.show = (program) => { try { print(JSON.stringify(program())); } catch (error) { print("" + error); } };
      ${calls.join("\n")}`);
  });

  Object.keys(PROGRAMS).forEach((title, index) => {
    it(`agrees with Node on ${title}`, () => {
      assert.equal(printed[index], JSON.stringify(new Function("id", bodies[index])((value) => value)));
    });
  });

  it("holds text as UTF-8 bytes", async () => {
    const lines = await runOnEspruino(
      'const bytes = (t: string) => print(E.toUint8Array(t).join()); bytes("é€😀"); bytes(`ñ${getTime() < 0}ü`); const o = { größe: "größe" }; bytes(Object.keys(o)[0]); bytes(o.größe);',
    );
    assert.deepEqual(
      lines,
      ["é€😀", "ñfalseü", "größe", "größe"].map((text) => Buffer.from(text).join()),
    );
  });

  it("keeps an application's own names, also those that the firmware uses inside", async () => {
    const resolveDir = scratchFolder();
    writeFileSync(
      join(resolveDir, "app.ts"),
      `import type { FieldNode } from "fieldcast";
      export default (node: FieldNode) => node.send(1, { hopsLeft: 1, via: JSON.parse('{"sequence":2}').sequence });`,
    );
    const from = (path) => JSON.stringify(join(projectRoot, path));
    const source = `
      import app from "./app.ts";
      import { createNode } from ${from("firmware/node.ts")};
      import { create, defaults } from ${from("firmware/protocols/flood/index.ts")};
      import { createScriptedHal } from ${from("hal/mock/scripted-hal.ts")};
      const hal = createScriptedHal({ encode: (text) => E.toUint8Array(text) }, {});
      const node = createNode(hal, { id: 1, protocol: { create, defaults }, app });
      hal.advance(1000);
      print(btoa(hal.sent[0].bytes.subarray(12)));
      print(JSON.stringify(node.status()));`;
    const [payload, status] = await runOnEspruino(source, { resolveDir });
    assert.equal(atob(payload), "\xa2\x68hopsLeft\x01\x63via\x02");
    assert.deepEqual(JSON.parse(status).tables.queue, { size: 0, cap: 16, dropped: 0 });
    assert.equal(JSON.parse(status).uptimeMs, 1000);
  });
});

describeOnEspruino("a bundle's memory", () => {
  it("no longer holds the functions that only its start needs", async () => {
    const [functions] = await runOnEspruino(`
      function atStart() { return getTime(); }
      function later() { return getTime(); }
      global.times = [atStart(), atStart(), later()];
      setTimeout(() => { later(); print(Object.keys(global).filter((name) => name.length === 1).length); }, 0);`);
    assert.equal(functions, "1");
  });
});

describe("a bundle's size", () => {
  it("leaves out unused code, named numbers and internal names", async () => {
    const source = `import { decodeFrame, HEADER_BYTES } from "./firmware/wire/frame.ts"; print(decodeFrame, HEADER_BYTES);`;
    const { code, bytes, text } = await compileForEspruino({ source, resolveDir: projectRoot });
    assert.match(text, /print\(.*,12\)/);
    assert.doesNotMatch(text, /hopsLeft|subarray/);
    assert.equal(Buffer.from(code, "latin1").toString("latin1"), code);
    assert.equal(bytes, code.length);
    assert.ok(bytes < text.length);
  });
});
