// Writes dist/ afresh. Types are checked by `npm run typecheck`, not here.
import { spawnSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

rmSync(dist, { recursive: true, force: true });
const { status } = spawnSync(process.execPath, [tsc, "--project", join(root, "tsconfig.build.json")], {
  stdio: ["ignore", 2, 2],
});
// npm does this on installing, but a project that links to this folder keeps its link across builds.
if (status === 0) chmodSync(join(dist, "tools", "cli.js"), 0o755);
process.exitCode = status ?? 1;
