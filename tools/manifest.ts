import { createRequire } from "node:module";

interface Manifest {
  readonly version: string;
  readonly devDependencies: Readonly<Record<string, string>>;
}

/** Fieldcast's own package.json. */
export const manifest = createRequire(import.meta.url)("fieldcast/package.json") as Manifest;
