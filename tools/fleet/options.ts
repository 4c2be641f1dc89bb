// What the commands that work on a fleet have in common. Loading this must stay cheap.
import { InvalidArgumentError, Option } from "commander";

export interface FleetOptions {
  readonly config: string;
  readonly node?: string;
  readonly json?: boolean;
}

export function configOption(): Option {
  return new Option("--config <file>", "the fleet file").default("flash.config.json");
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

/** Aborts when the user, or the system, asks the command to end. */
export function untilInterrupted(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => controller.abort());
  return controller.signal;
}
