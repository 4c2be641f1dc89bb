import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, posix, sep } from "node:path";
import ts from "typescript";
import { manifest } from "../../tools/manifest.ts";
import { projectRoot } from "../support/cli.js";

const SHIPPED_FOLDERS = ["api", "hal", "firmware", "sim-harness", "tools"];

/** For each source file, its text and what it imports: types, and what it loads on demand, too. */
function readSources() {
  const files = SHIPPED_FOLDERS.flatMap((folder) =>
    readdirSync(join(projectRoot, folder), { recursive: true })
      .filter((file) => file.endsWith(".ts"))
      .map((file) => posix.join(folder, ...file.split(sep))),
  );
  return files.map((file) => {
    const text = readFileSync(join(projectRoot, file), "utf8");
    return { file, text, imports: ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName) };
  });
}

function circlesIn(graph) {
  const circles = [];
  const visited = new Set();
  function visit(file, path) {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" → "));
    else if (!visited.has(file)) {
      visited.add(file);
      for (const next of graph[file] ?? []) visit(next, [...path, file]);
    }
  }
  for (const file in graph) visit(file, []);
  return circles;
}

describe("imports", () => {
  let sources;
  before(() => void (sources = readSources()));

  it("would show a circle", () => {
    assert.deepEqual(circlesIn({ a: ["b", "d"], b: ["c", "d"], c: ["b"] }), ["b → c → b"]);
  });

  it("run in no circle, not even those of types", () => {
    const graph = {};
    for (const { file, imports } of sources) {
      graph[file] = imports.filter((path) => path[0] === ".").map((path) => posix.join(file, "..", path));
    }
    assert.ok(graph["firmware/node.ts"].includes("firmware/link/link.ts"));
    assert.deepEqual(circlesIn(graph), []);
  });

  it("name no package that a user's install would lack", () => {
    const packages = sources
      .flatMap(({ imports }) => imports)
      .filter((path) => path[0] !== "." && !isBuiltin(path))
      .map((path) => /^(@[^/]+\/)?[^/]+/.exec(path)[0]);
    const missing = packages.filter((name) => name !== manifest.name && !manifest.dependencies[name]);
    assert.deepEqual(missing, []);
  });

  it("use every dependency", () => {
    const isUsed = (name) => sources.some(({ text }) => new RegExp(`["\`]${name}["/]`).test(text));
    assert.deepEqual(
      Object.keys(manifest.dependencies).filter((name) => !isUsed(name)),
      [],
    );
  });
});
