// Leads from a place in generated code back to the file and line that a person wrote.
import { existsSync, realpathSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { originalPositionFor, TraceMap, type SourceMapInput } from "@jridgewell/trace-mapping";

/** Code on its way through the build, with the source map of each step so far, latest first. */
export interface Stage {
  readonly code: string;
  readonly maps: readonly SourceMapInput[];
}

export interface Origin {
  readonly file: string;
  readonly line: number;
}

/** A node of either parser's tree. */
interface Placed {
  readonly loc?: { readonly start: { readonly line: number; readonly column: number } } | null;
}

export const ENTRY_NAME = "fieldcast-entry.ts";

/** The folder that holds the sources of hal/ and firmware/, whether this file runs from source or from dist/. */
export const packageRoot = folderWithManifest(dirname(fileURLToPath(import.meta.url)));

function folderWithManifest(folder: string): string {
  if (existsSync(join(folder, "package.json"))) return realpathSync(folder);
  return folderWithManifest(dirname(folder));
}

/** The origin is `undefined` for helpers that a step of the build added. */
export function originsIn(stage: Stage): (node: Placed) => Origin | undefined {
  let maps: TraceMap[] | undefined;
  return (node) => {
    maps ??= stage.maps.map((map) => new TraceMap(map));
    let place = { ...node.loc!.start, source: "" };
    for (const map of maps) {
      const earlier = originalPositionFor(map, place);
      if (!earlier.line) return undefined;
      place = { ...earlier, source: earlier.source ?? "" };
    }
    return { file: resolve(packageRoot, decodeURI(place.source)), line: place.line };
  };
}

/** The file's path from the package's root, with forward slashes. */
export function pathInPackage(file: string): string {
  return relative(packageRoot, file).split(sep).join("/");
}

export function describeOrigin(origin: Origin | undefined): string {
  if (!origin) return "the bundle";
  const nearby = relative(process.cwd(), origin.file);
  return `${nearby.startsWith("..") ? origin.file : nearby}:${origin.line}`;
}
