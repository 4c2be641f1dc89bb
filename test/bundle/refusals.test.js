import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as builtIns from "../../tools/bundle/built-ins.ts";
import { compileForEspruino } from "../../tools/bundle/index.ts";
import { runInterpreter } from "../../tools/bundle/interpreter.ts";
import { scratchFolder } from "../support/cli.js";
import { describeOnEspruino } from "../support/needs.js";

// Each is the body of a function that returns true on Node.
const LACKING = [
  ["return new Map([[1, 2]]).has(1);", /Map; use a plain object/],
  ["return new Set([1]).has(1);", /Set/],
  ["return !!Symbol.iterator;", /Symbol/],
  ['return Buffer.from("a").length > 0;', /Buffer/],
  ["return Math.trunc(id(1.5)) === 1;", /Math\.trunc/],
  ["return Number.isInteger(id(1));", /Number\.isInteger/],
  ["return Uint8Array.from(id([1]))[0] === 1;", /Uint8Array\.from/],
  ["return id([[1]]).flat()[0] === 1;", /flat\(\)/],
  ["return id([1]).at(-1) === 1;", /at\(\)/],
  ["var a = id([1]); a.length = 0; return !a[0];", /length; use splice/],
  ["return id([1]).reduce(() => true, undefined);", /reduce/],
  ["return !!id(async function () {});", /async/],
  ["return !!id(function* () {});", /generators/],
  ["return id(1n) > 0;", /BigInt/],
  ["a: for (;;) for (;;) if (id(1)) break a; return true;", /labels/],
  [
    "switch (id(1)) { default: id(2); case 1: id(3); break; case 2: id(4); } return true;",
    /case after default/,
  ],
  ['return new (id(class extends Error {}))("x").message === "x";', /subclasses/],
  ["return new (id(class { delete() { return true; } }))().delete();", /methods named "delete"/],
  ["return id(function () { return id(() => arguments[0])(); })(true);", /arguments/],
  ['return /ab?c/.test(id("ac"));', /\? quantifier/],
  ['return /a{2}/.test(id("aa"));', /\{n,m\}/],
  ['return /(?:a)b/.test(id("ab"));', /groups/],
  ['return /(ab)+c/.test(id("ababc"));', /repeated groups/],
  ['return /^a|b/.test(id("cb"));', /alternatives/],
  ['return /\\bb/.test(id("a b"));', /word boundaries/],
  ['return /(a)\\1/.test(id("aa"));', /backreferences/],
  ['return /\\u0041/.test(id("A"));', /escapes/],
  ['return /^b/m.test(id("a\\nb"));', /m flag/],
  ['return new RegExp("ab?c").test(id("ac"));', /\? quantifier/],
];

async function refusalOf(application) {
  const resolveDir = scratchFolder();
  writeFileSync(join(resolveDir, "my app.ts"), application);
  const error = await compileForEspruino({ source: 'import "./my app.ts";', resolveDir }).catch(
    (thrown) => thrown,
  );
  assert.equal(error.name, "InputError", error.stack ?? "it was accepted");
  return error.message;
}

describe("the build", () => {
  for (const [body, expected] of LACKING) {
    it(`refuses ${body}`, async () => {
      const message = await refusalOf(`type Unused = 1;\n\nprint(() => {\n${body}\n});`);
      assert.match(message, /my app\.ts:4: Espruino lacks /);
      assert.match(message, expected);
    });
  }

  it("names the line of a method in a long chain, and every fault at once", async () => {
    const message = await refusalOf("print(list\n.map(String)\n.flat()\n.join());\nprint(new Map());");
    assert.match(message, /app\.ts:3: .*flat.*\n.*app\.ts:5: .*Map/);
  });

  it("refuses Node's modules, values from the package, missing files and bad syntax", async () => {
    assert.match(await refusalOf('\nimport fs from "node:fs"; print(fs);'), /app\.ts:2: .*Node's module/);
    assert.match(await refusalOf('import { x } from "fieldcast"; print(x);'), /app\.ts:1: .*import type/);
    assert.match(await refusalOf('import "./gone.ts";'), /app\.ts:1: .*gone\.ts/);
    assert.match(await refusalOf("\n\nlet = = 1;"), /app\.ts:3: /);
    assert.match(await refusalOf("\nawait 1;"), /app\.ts:2: .*await/);
  });

  it("accepts what only looks missing", async () => {
    const source = `
      const unused = () => new Map();
      const own = id({ flat: () => 1 });
      Math.trunc = (x) => x | 0;
      print(own.flat(), Math.trunc(id(1)), Object.keys(own), typeof Symbol, /[?]\\?/, require("Storage"));`;
    assert.match((await compileForEspruino({ source, resolveDir: "." })).text, /require\("Storage"\)/);
  });
});

describeOnEspruino("the build's rules", () => {
  const outcomes = (bodies) => {
    const tries = bodies.map(
      (body) =>
        `try { print(eval(${JSON.stringify(`(function () { ${body} })()`)}) === true); } catch (e) { print(false); }`,
    );
    return runInterpreter(`function id(x) { return x; }\n${tries.join("\n")}`);
  };

  it("refuse only what works on Node and fails on the interpreter", async () => {
    const bodies = LACKING.map(([body]) => body);
    const worked = await outcomes(bodies);
    bodies.forEach((body, index) => {
      assert.equal(
        new Function("id", body)((value) => value),
        true,
        body,
      );
      assert.equal(worked[index], "false", body);
    });
  });

  it("list the globals, static members and methods as the interpreter has them", async () => {
    const { SHARED_GLOBALS, STATIC_MEMBERS, MISSING_METHODS } = builtIns;
    const samples =
      '[[], "", 1.5, new Date(), Promise.resolve(), new Uint8Array(1), new DataView(new ArrayBuffer(1))]';
    const claims = [
      ...[...SHARED_GLOBALS].map((name) => `${name}; return true;`),
      ...Object.entries(STATIC_MEMBERS).flatMap(([owner, has]) =>
        Object.getOwnPropertyNames(globalThis[owner])
          .filter((name) => !(name in Function) && owner !== "process")
          .map((name) => `return (${owner}.${name} !== undefined) === ${has.has(name)};`),
      ),
      ...[...MISSING_METHODS].map((name) => `return ${samples}.every((value) => !value.${name});`),
    ];
    const held = await outcomes(claims);
    assert.deepEqual(
      claims.filter((_, index) => held[index] !== "true"),
      [],
    );
  });
});
