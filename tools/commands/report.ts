import type { Command } from "commander";
import { printable, printableJson } from "../device/printable.ts";

async function report(
  capture: string,
  options: { out: string; title?: string; json?: boolean },
): Promise<void> {
  const { writeReport } = await import("../report/index.ts");
  const { cutOff } = writeReport(capture, options.out, options.title);
  if (cutOff) console.error(printable(cutOff));
  console.log(options.json ? printableJson({ report: options.out }) : printable(`wrote ${options.out}`));
}

export function register(program: Command): void {
  program
    .command("report")
    .description("turn a recording into one HTML file with a map, each message's path, charts and a table")
    .argument("<capture>", "a recording")
    .requiredOption("--out <file>", "the HTML file to write")
    .option("--title <text>", "its heading (default: the recording's name)")
    .option("--json", "print the file's name as JSON")
    .addHelpText("after", "\nExample:\n  fieldcast report day.cbor --out day.html")
    .action(report);
}
