import { resolve } from "node:path";
import type { Command } from "commander";
import { InputError } from "../../sim-harness/input/input-error.ts";
import { printable, printableJson } from "../device/printable.ts";
import type { Format } from "../export/index.ts";

type Options = Partial<Record<Format, string>> & { readonly json?: boolean };

async function exportFiles(capture: string, { json, ...files }: Options): Promise<void> {
  const paths = Object.values(files);
  if (!paths.length)
    throw new InputError("say what to write: --csv, --geojson, --pcap or --scenario, with a file");
  if (new Set(paths.map((path) => resolve(path))).size < paths.length) {
    throw new InputError("two formats would be written to one file; give each its own");
  }
  const { dissectorPath, exportRecording } = await import("../export/index.ts");
  exportRecording(capture, files, (warning) => console.error(printable(`warning: ${warning}`)));
  if (json) return console.log(printableJson({ ...files, dissector: files.pcap && dissectorPath }));
  for (const path of paths) console.log(printable(`wrote ${path}`));
  if (files.pcap)
    console.log(printable(`open it with: wireshark -X "lua_script:${dissectorPath}" "${files.pcap}"`));
}

export function register(program: Command): void {
  program
    .command("export")
    .description("write a recording as CSV, GeoJSON, pcap, or a scenario for the simulator")
    .argument("<capture>", "a recording")
    .option("--csv <file>", "a row for each message, frame and state")
    .option("--geojson <file>", "nodes, tracks, links and deliveries")
    .option("--pcap <file>", "every frame, for Wireshark with the package's dissector")
    .option("--scenario <file>", "the measured links, with the groups and the traffic")
    .option("--json", "print the files' names as JSON")
    .addHelpText("after", "\nExample:\n  fieldcast export day.cbor --pcap day.pcap --scenario hill.json")
    .action(exportFiles);
}
