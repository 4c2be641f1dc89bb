import type { Command } from "commander";

async function key(file: string): Promise<void> {
  const { createKeyFile } = await import("../fleet/secrets.ts");
  createKeyFile(file);
  console.log(
    `Wrote a fresh key to ${file}. Name it as network.keyFile, and keep it out of version control.`,
  );
}

export function register(program: Command): void {
  program
    .command("key")
    .description("write a fresh network key")
    .argument("<file>", "a file that does not exist yet")
    .addHelpText("after", "\nExample:\n  fieldcast key network.key")
    .action(key);
}
