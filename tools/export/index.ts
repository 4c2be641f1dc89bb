// A recording in the forms that other tools read.
import { openRecording, type Recording } from "../../sim-harness/recording/index.ts";
import { csv } from "./csv.ts";
import { geojson } from "./geojson.ts";
import { writeOutput, type Chunks } from "./output.ts";
import { pcap } from "./pcap.ts";
import { scenario } from "./scenario.ts";

export { dissectorPath } from "./pcap.ts";

type Warn = (warning: string) => void;

const writers = { csv, pcap, scenario, geojson } satisfies Record<
  string,
  (from: Recording, warn: Warn) => Chunks
>;

export type Format = keyof typeof writers;

/** Writes a file for each format that `files` names. */
export function exportRecording(capture: string, files: Partial<Record<Format, string>>, warn: Warn): void {
  const recording = openRecording(capture);
  for (const [format, write] of Object.entries(writers)) {
    const path = files[format as Format];
    if (path !== undefined) writeOutput(path, capture, write(recording, warn));
  }
  if (recording.cutOff) warn(recording.cutOff);
}
