// Where a new project gets Fieldcast from. A bare version would ask a registry for whatever it holds
// under that name, so the project names the very file, URL or folder that this copy came from.
import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";

interface HiddenLockFile {
  readonly packages?: Record<string, { readonly resolved?: string }>;
}

/** What npm noted when it installed this copy, if it did. */
function installedFrom(root: string): string | undefined {
  const lockFile = join(dirname(root), ".package-lock.json");
  if (!existsSync(lockFile)) return undefined;
  const { packages } = JSON.parse(readFileSync(lockFile, "utf8")) as HiddenLockFile;
  return packages?.[`node_modules/${basename(root)}`]?.resolved;
}

/** The dependency, as the package.json in `project` must give it, on the copy of Fieldcast in `root`. */
export function dependencyOn(root: string, project: string): string {
  const source = installedFrom(root);
  if (source && !source.startsWith("file:")) return source;
  const packFile = source && resolve(root, "..", "..", source.slice("file:".length));
  const target = packFile && existsSync(packFile) ? packFile : root;
  return `file:${relative(project, target).split(sep).join("/") || "."}`;
}
