import { Console } from "node:console";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { compileFunction } from "node:vm";
import type * as Esbuild from "esbuild";
import type { Application } from "../../firmware/application.ts";
import { InputError } from "./input-error.ts";
import { readTextFile } from "./text-file.ts";

/** The application and all that it imports, as one CommonJS module. */
export function bundleApp(path: string): string {
  // Loaded on demand, since most runs have no application.
  const esbuild = createRequire(import.meta.url)("esbuild") as typeof Esbuild;
  try {
    return esbuild.buildSync({
      stdin: {
        contents: readTextFile(path),
        loader: "ts",
        resolveDir: resolve(path, ".."),
        sourcefile: path,
      },
      bundle: true,
      // Drops the comments that name files, which would differ from machine to machine.
      minifyWhitespace: true,
      format: "cjs",
      write: false,
      logLevel: "silent",
    }).outputFiles[0].text;
  } catch (error) {
    const [first] = (error as Partial<Esbuild.BuildFailure>).errors ?? [];
    if (!first) throw error;
    const place = first.location ? `${first.location.file}: line ${first.location.line}` : path;
    throw new InputError(`${place}: ${first.text}`);
  }
}

/**
 * Compiles an application's file. Each call of the result evaluates it afresh, so that its top-level variables
 * belong to one boot of one node, as on a board. What it prints goes to standard error.
 */
export function loadAppFile(path: string): () => Application {
  const evaluate = compileFunction(bundleApp(path), ["module", "console", "print"], { filename: path });
  const console = new Console(process.stderr);

  function freshApp(): Application {
    const module = { exports: {} as { default?: unknown } };
    try {
      evaluate(module, console, console.log);
    } catch (error) {
      throw new InputError(`${path}: the application failed to load: ${String(error)}`);
    }
    if (typeof module.exports.default === "function") return module.exports.default as Application;
    throw new InputError(`${path}: the default export must be a function that takes the node`);
  }

  freshApp();
  return freshApp;
}

/** The application in a TypeScript or JavaScript file, for a test. Each node gets its own top-level variables. */
export function loadApplication(path: string): Application {
  const freshApp = loadAppFile(path);
  return (node) => freshApp()(node);
}
