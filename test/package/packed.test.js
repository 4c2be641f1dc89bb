// The package as users get it. It is unpacked by hand beside links to its declared dependencies alone,
// which needs no network and still finds a file that is not shipped or a dependency in the wrong section.
import assert from "node:assert/strict";
import { execFileSync, execSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { pathInPackage } from "../../tools/bundle/origin.ts";
import { dissectorPath } from "../../tools/export/pcap.ts";
import { manifest } from "../../tools/manifest.ts";
import { projectRoot, scratchFolder } from "../support/cli.js";

const TYPED_USE = `
import { createNode, protocols, type ProtocolModule } from "fieldcast";
import type { Hal } from "fieldcast/hal";
import { createMockHal } from "fieldcast/mock";
import { loadScenario, simulate } from "fieldcast/sim";
import app from "./app.ts";

const hal: Hal = createMockHal();
const protocol: ProtocolModule = protocols.braid;
const result = simulate(loadScenario("scenario.json"), { app, protocol });
// @ts-expect-error: a group is a number
createNode(hal, { id: 1, protocol }).join("one");
// @ts-expect-error: there is no such function
hal.sleep();
// @ts-expect-error: there is no such option
createMockHal({ speed: 1 });
// @ts-expect-error: a count is no text
result.delivered.trim();
`;

describe("a project made by the packed package", function () {
  this.timeout(300000);
  let project;
  let shipped;

  const node = (script, ...args) =>
    execFileSync(process.execPath, [join("node_modules", script), ...args], {
      cwd: project,
      encoding: "utf8",
      stdio: "pipe",
    });
  const fieldcast = (...args) => node(join("fieldcast", manifest.bin.fieldcast), ...args);

  before(() => {
    project = join(scratchFolder(), "my project");
    const modules = join(project, "node_modules");
    mkdirSync(modules, { recursive: true });
    const packed = execSync(`npm pack --json "${realpathSync(projectRoot)}"`, {
      cwd: modules,
      stdio: "pipe",
    });
    const [{ filename, files }] = JSON.parse(packed);
    shipped = files.map(({ path }) => path);
    execFileSync("tar", ["-xzf", filename], { cwd: modules });
    renameSync(join(modules, "package"), join(modules, "fieldcast"));
    for (const name of [...Object.keys(manifest.dependencies), "@types/node", "mocha", "typescript"]) {
      mkdirSync(dirname(join(modules, name)), { recursive: true });
      symlinkSync(join(projectRoot, "node_modules", name), join(modules, name), "junction");
    }
    fieldcast("init", ".");
  });

  it("holds the licence and the schemas, and no key or test of ours", () => {
    assert.ok(shipped.includes("LICENSE") && shipped.includes("schemas/fleet.schema.json"));
    assert.deepEqual(
      shipped.filter((path) => /\.key$|\.test\.js$|^(test|bench|experiments)\//.test(path)),
      [],
    );
  });

  it("tells its version", () => assert.equal(fieldcast("--version").trim(), manifest.version));

  it("builds", () => {
    const bundles = JSON.parse(fieldcast("build", "--out", "out", "--json"));
    assert.equal(
      bundles.filter(({ file, bytes }) => bytes > 10000 && existsSync(join(project, file))).length,
      2,
    );
  });

  it("simulates", () => {
    const result = JSON.parse(fieldcast("sim", "scenario.json", "--json"));
    assert.ok(result.sent >= 25 && result.deliveryRatio > 0.8, JSON.stringify(result));
  });

  it("sweeps on worker threads", () => {
    const sweep = { scenario: "scenario.json", protocols: ["flood"], seeds: 1 };
    writeFileSync(join(project, "sweep.json"), JSON.stringify(sweep));
    fieldcast("sweep", "sweep.json", "--out", "swept", "--jobs", "1");
    assert.ok(existsSync(join(project, "swept", "summary.csv")));
  });

  it("writes a report, and a pcap whose dissector is there", () => {
    const recording = join(projectRoot, "test", "samples", "recording-v1.cbor");
    fieldcast("report", recording, "--out", "report.html");
    assert.match(readFileSync(join(project, "report.html"), "utf8"), /<style>.{1000,}<\/style>.*<script/s);
    fieldcast("export", recording, "--pcap", "air.pcap");
    assert.ok(shipped.includes(pathInPackage(dissectorPath)));
  });

  it("passes its own tests", () => assert.match(node("mocha/bin/mocha.js"), /3 passing/));

  it("has types for the application, the HAL, the mock and the simulator", () => {
    writeFileSync(join(project, "typed.ts"), TYPED_USE);
    assert.equal(node("typescript/bin/tsc"), "");
  });
});
