import { existsSync, readFileSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { requireInterpreter } from "../bundle/interpreter.ts";

const PROCESS_STATUS = "/proc/self/status";

function onPath(name: string): string | undefined {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => resolve(folder, name))
    .find(existsSync);
}

/** The processors that this process may use, where the system says. */
function allowedProcessors(): number[] {
  const status = existsSync(PROCESS_STATUS) ? readFileSync(PROCESS_STATUS, "utf8") : "";
  const spans = /^Cpus_allowed_list:\s*(\S+)/m.exec(status)?.[1].split(",") ?? [];
  return spans.flatMap((span) => {
    const [first, last = first] = span.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}

/** The command line that runs Espruino's Linux build as a board. Boards with different `seat`s spread out. */
export function interpreterCommand(seat: number): string[] {
  const interpreter = requireInterpreter();
  const stdbuf = onPath("stdbuf") ?? onPath("gstdbuf");
  if (!stdbuf) throw new Error("virtual boards need stdbuf, from GNU coreutils, on the PATH");
  const setpriv = onPath("setpriv");
  const taskset = onPath("taskset");
  const processors = allowedProcessors();
  return [
    // An interpreter whose parent is killed spins for ever, unless the system is told to end it too.
    ...(setpriv ? [setpriv, "--pdeathsig", "KILL"] : []),
    // Its two threads share the input queue with no lock, as if one were an interrupt on the same processor.
    ...(taskset && processors.length ? [taskset, "-c", String(processors[seat % processors.length])] : []),
    stdbuf,
    "-o0",
    interpreter,
  ];
}
