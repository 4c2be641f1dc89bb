// Installs the locked dependencies unless they are all there, so that npm's scripts work on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const readJson = (...path) => JSON.parse(readFileSync(join(root, ...path), "utf8"));
const { dependencies, devDependencies } = readJson("package.json");
// npm may leave the lock file out of a copy that it builds.
const locked = existsSync(join(root, "package-lock.json")) ? readJson("package-lock.json").packages : {};

function isInstalled(name) {
  if (!existsSync(join(root, "node_modules", name, "package.json"))) return false;
  const { version } = readJson("node_modules", name, "package.json");
  return version === (locked[`node_modules/${name}`]?.version ?? version);
}

if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  console.error("Installing the dependencies…");
  // The last two undo flags that would be inherited from the npm command that runs this.
  const flags = "--no-save --include=dev --ignore-scripts --no-audit --no-fund --no-global --no-dry-run";
  // On Windows, npm is a batch file, which needs a shell.
  const { status } = spawnSync(`npm install ${flags}`, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  process.exitCode = status ?? 1;
}
