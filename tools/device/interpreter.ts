import { existsSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { requireInterpreter } from "../bundle/interpreter.ts";

function onPath(name: string): string | undefined {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => resolve(folder, name))
    .find(existsSync);
}

/** The command line that runs Espruino's Linux build as a board. */
export function interpreterCommand(): string[] {
  const interpreter = requireInterpreter();
  const stdbuf = onPath("stdbuf") ?? onPath("gstdbuf");
  if (!stdbuf) throw new Error("virtual boards need stdbuf, from GNU coreutils, on the PATH");
  // An interpreter whose parent is killed spins for ever, unless the system is told to end it too.
  const setpriv = onPath("setpriv");
  return [...(setpriv ? [setpriv, "--pdeathsig", "KILL"] : []), stdbuf, "-o0", interpreter];
}
