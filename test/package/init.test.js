import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import sinon from "sinon";
import { init } from "../../tools/init/index.ts";
import { dependencyOn } from "../../tools/init/own-source.ts";
import { scratchFolder } from "../support/cli.js";

function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** What became of each file. */
function run(folder) {
  const log = sinon.stub(console, "log");
  try {
    init(folder, { json: true });
  } finally {
    log.restore();
  }
  return Object.fromEntries(JSON.parse(log.firstCall.firstArg).map(({ file, action }) => [file, action]));
}

const read = (folder, file) => readFileSync(join(folder, file), "utf8");

describe("init", () => {
  it("makes the folder, names the project after it, and gives each project its own key", () => {
    const [first, second] = [join(scratchFolder(), "new", "Search Team!"), scratchFolder()];
    [first, second].forEach(run);
    assert.equal(JSON.parse(read(first, "package.json")).name, "search-team");
    assert.match(read(first, "network.key"), /^[0-9a-f]{32}\n$/);
    assert.notEqual(read(first, "network.key"), read(second, "network.key"));
    assert.match(read(first, ".gitignore"), /^\*\.key$/m);
  });

  it("overwrites nothing, and changes nothing the second time", () => {
    const mine = { "app.ts": "// mine", "network.key": "mine", "tsconfig.json": "{}" };
    const folder = folderWith(mine);
    assert.equal(run(folder)["scenario.json"], "created");
    assert.deepEqual(new Set(Object.values(run(folder))), new Set(["kept"]));
    for (const [file, content] of Object.entries(mine)) assert.equal(read(folder, file), content);
  });

  it("adds to package.json and .gitignore only what they lack, in their own style", () => {
    const project = {
      name: "mine",
      scripts: { build: "make", test: 'echo "Error: no test specified" && exit 1' },
      type: "commonjs",
      dependencies: { fieldcast: "file:vendor/fieldcast.tgz" },
      devDependencies: { mocha: "10" },
    };
    const folder = folderWith({
      "package.json": `\ufeff${JSON.stringify(project, null, "\t").replaceAll("\n", "\r\n")}`,
      ".gitignore": "node_modules\r\nnotes.txt",
    });
    assert.equal(run(folder)["package.json"], "merged");
    assert.match(read(folder, "package.json"), /^{\r\n\t"name": "mine",\r\n\t"scripts"/);
    const { scripts, devDependencies, ...rest } = JSON.parse(read(folder, "package.json"));
    assert.deepEqual(rest, { name: "mine", type: "commonjs", dependencies: project.dependencies });
    assert.deepEqual([scripts.build, scripts.test, scripts.typecheck], ["make", "mocha", "tsc"]);
    assert.deepEqual(Object.keys(devDependencies), ["mocha", "@types/node", "sinon", "typescript"]);
    assert.equal(devDependencies.mocha, "10");
    assert.equal(read(folder, ".gitignore"), "node_modules\r\nnotes.txt\r\n*.key\r\n.fieldcast/\r\nout/\r\n");
  });

  it("writes nothing beside a package.json that it cannot read", () => {
    for (const [text, cause] of [
      ['{"name": ', /package\.json: line 1.*not valid JSON/],
      ['{"scripts": []}', /package\.json: scripts/],
    ]) {
      const folder = folderWith({ "package.json": text });
      assert.throws(() => run(folder), cause);
      assert.deepEqual(readdirSync(folder), ["package.json"]);
    }
  });

  it("refuses a file in place of the folder", () => {
    assert.throws(() => run(join(folderWith({ notes: "" }), "notes")), /notes: a file stands where a folder/);
  });

  describe("names the Fieldcast that ran it, never a bare version", () => {
    function sourceGiven(resolved) {
      const lock = JSON.stringify({ packages: { "node_modules/fieldcast": { resolved } } });
      const folder = folderWith({ "cache/node_modules/.package-lock.json": lock, "fieldcast.tgz": "" });
      return dependencyOn(join(folder, "cache", "node_modules", "fieldcast"), join(folder, "project"));
    }

    it("a pack file", () => assert.equal(sourceGiven("file:../fieldcast.tgz"), "file:../fieldcast.tgz"));
    it("a git URL", () => assert.equal(sourceGiven("git+file:///repo#abc"), "git+file:///repo#abc"));
    it("the installed copy, when its pack file is gone", () => {
      assert.equal(sourceGiven("file:gone.tgz"), "file:../cache/node_modules/fieldcast");
    });
    it("a clone", () => {
      const folder = scratchFolder();
      assert.equal(dependencyOn(join(folder, "clone"), join(folder, "project")), "file:../clone");
    });
  });
});
