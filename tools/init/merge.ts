// The two files that a project may have already. Both gain what they lack, and lose nothing.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname } from "node:path";
import { z } from "zod";
import { readJsonFile } from "../../sim-harness/input/json-file.ts";
import { checked } from "../../sim-harness/input/schema.ts";
import { readTextFile } from "../../sim-harness/input/text-file.ts";
import { packageRoot } from "../bundle/origin.ts";
import { manifest } from "../manifest.ts";
import { dependencyOn } from "./own-source.ts";

const IGNORED = ["*.key", ".fieldcast/", "node_modules/", "out/"];
const TOOLS = ["@types/node", "mocha", "sinon", "typescript"];
const SCRIPTS = {
  build: "fieldcast build --out out",
  sim: "fieldcast sim scenario.json",
  test: "mocha",
  typecheck: "tsc",
};
/** What `npm init` writes for want of a test. */
const NO_TEST = /^echo "Error: no test specified"/;

const section = z.record(z.string(), z.string()).optional();
const projectSchema = z.looseObject({ scripts: section, dependencies: section, devDependencies: section });
type Project = z.output<typeof projectSchema>;

/** The file's present text, and a function that gives new text the same line ends. */
function existing(path: string): [string, (text: string) => string] {
  if (!existsSync(path)) return ["", (text) => text];
  const lineEnd = readFileSync(path).includes("\r") ? "\r\n" : "\n";
  return [readTextFile(path), (text) => text.replaceAll("\n", lineEnd)];
}

/** `undefined` if the file needs no change. */
export function mergedGitignore(path: string): string | undefined {
  const [text, withLineEnds] = existing(path);
  const bare = (line: string): string => line.trimEnd().replace(/\/$/, "");
  const present = text.split("\n").map(bare);
  const missing = IGNORED.filter((line) => !present.includes(bare(line)));
  if (missing.length) return withLineEnds(`${text.replace(/[^\n]$/, "$&\n")}${missing.join("\n")}\n`);
}

function newProject(folder: string): Project {
  const name = basename(folder)
    .toLowerCase()
    .match(/[a-z0-9]+/g)
    ?.join("-");
  return { name: name && name !== "fieldcast" ? name : "fieldcast-project", private: true, type: "module" };
}

function readProject(path: string): Project {
  const project = readJsonFile(path);
  checked(projectSchema, project, path);
  // The checked copy has its fields in another order.
  return project as Project;
}

/** `undefined` if the file needs no change. Its folder must exist. */
export function mergedPackageJson(path: string): string | undefined {
  const folder = realpathSync(dirname(path));
  const [text, withLineEnds] = existing(path);
  const project = existsSync(path) ? readProject(path) : newProject(folder);
  const before = JSON.stringify(project);

  const scripts = (project.scripts ??= {});
  if (NO_TEST.test(scripts.test ?? "")) scripts.test = SCRIPTS.test;
  for (const [name, script] of Object.entries(SCRIPTS)) scripts[name] ??= script;

  const wanted = [
    ["fieldcast", dependencyOn(packageRoot, folder)],
    ...TOOLS.map((name) => [name, manifest.devDependencies[name]]),
  ];
  for (const [name, source] of wanted) {
    if (!project.dependencies?.[name]) (project.devDependencies ??= {})[name] ??= source;
  }

  if (JSON.stringify(project) === before) return undefined;
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
  return withLineEnds(`${JSON.stringify(project, null, indent)}\n`);
}
