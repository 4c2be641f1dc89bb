#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { InputError } from "../sim-harness/input/input-error.ts";
import { commands } from "./commands/list.ts";
import { manifest } from "./manifest.ts";

const FAILED = 1;
const BAD_INPUT = 2;

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

const program = new Command("fieldcast")
  .description("Multicast for ad hoc radios: simulate it, flash it, watch it, replay it.")
  .version(manifest.version)
  .showHelpAfterError("(add --help for usage and an example)")
  .exitOverride();
for (const register of commands) register(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode && BAD_INPUT;
  else {
    const message = error instanceof Error ? error.message : String(error);
    console.error(process.env.FIELDCAST_DEBUG ? error : `fieldcast: ${message}`);
    process.exitCode = error instanceof InputError ? BAD_INPUT : FAILED;
  }
}
