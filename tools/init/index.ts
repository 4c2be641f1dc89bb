import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../../sim-harness/input/input-error.ts";
import { packageRoot } from "../bundle/origin.ts";
import { printable, printableJson } from "../device/printable.ts";
import { createKeyFile } from "../fleet/secrets.ts";
import { mergedGitignore, mergedPackageJson } from "./merge.ts";

const TEMPLATE = ["flash.config.json", "scenario.json", "app.ts", "test/app.test.mjs", "tsconfig.json"];
const KEY_FILE = "network.key";

const NEXT_STEPS = `
  npm install
  npm test         the application's tests
  npm run sim      scenario.json, in the simulator
  npm run build    a bundle for each node of flash.config.json

The fleet's boards are virtual. For real ones, see node_modules/fieldcast/docs/first-message.md.`;

interface Outcome {
  readonly file: string;
  readonly action: "created" | "merged" | "kept";
}

function writeProject(folder: string): Outcome[] {
  function merge(file: string, text: string | undefined): Outcome {
    if (text === undefined) return { file, action: "kept" };
    const action = existsSync(join(folder, file)) ? "merged" : "created";
    writeFileSync(join(folder, file), text);
    return { file, action };
  }

  function create(file: string, write: (path: string) => void): Outcome {
    const path = join(folder, file);
    if (existsSync(path)) return { file, action: "kept" };
    mkdirSync(dirname(path), { recursive: true });
    write(path);
    return { file, action: "created" };
  }

  function copy(file: string): Outcome {
    const content = readFileSync(join(packageRoot, "tools", "init", "template", file));
    return create(file, (path) => writeFileSync(path, content, { flag: "wx" }));
  }

  mkdirSync(folder, { recursive: true });
  // Both are read before anything is written, so that a bad one leaves the folder as it was.
  const packageJson = mergedPackageJson(join(folder, "package.json"));
  const gitignore = mergedGitignore(join(folder, ".gitignore"));
  return [
    merge("package.json", packageJson),
    merge(".gitignore", gitignore),
    create(KEY_FILE, createKeyFile),
    ...TEMPLATE.map(copy),
  ];
}

function explained(error: NodeJS.ErrnoException, folder: string): Error {
  if (!error.syscall) return error;
  const blocked = error.code === "EEXIST" || error.code === "ENOTDIR";
  const cause = blocked ? "a file stands where a folder is needed" : `cannot write there (${error.code})`;
  return new InputError(`${error.path ?? folder}: ${cause}`);
}

export function init(folder: string, { json }: { json?: boolean }): void {
  let outcomes: Outcome[];
  try {
    outcomes = writeProject(folder);
  } catch (error) {
    throw explained(error as NodeJS.ErrnoException, folder);
  }
  if (json) return console.log(printableJson(outcomes));
  for (const { file, action } of outcomes) console.log(printable(`${action.padEnd(8)}${join(folder, file)}`));
  const place = resolve(folder) === process.cwd() ? "" : `, in ${printable(folder)}`;
  console.log(`\nNext${place}:${NEXT_STEPS}`);
}
