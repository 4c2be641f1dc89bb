import type { Command } from "commander";

export function register(program: Command): void {
  program
    .command("init")
    .description("start a project: a fleet file, a key, a scenario, an application and its test")
    .argument("[folder]", "where they go; no file there is overwritten", ".")
    .option("--json", "print what became of each file as JSON")
    .addHelpText("after", "\nExample:\n  fieldcast init search-team")
    .action(async (folder: string, flags: { json?: boolean }) => {
      const { init } = await import("../init/index.ts");
      init(folder, flags);
    });
}
