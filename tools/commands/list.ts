import type { Command } from "commander";

// In the order that --help shows them.
// prettier-ignore
export const commands: ((program: Command) => void)[] = [
];
