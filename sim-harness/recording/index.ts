// Recordings: written by the simulator and by attached boards, read as a stream, merged and replayed.
export type * from "./format.ts";
export { Membership } from "./membership.ts";
export { openRecording, type Recording } from "./reader.ts";
export { createRecordedSimulation, recordSimulation } from "./record-simulation.ts";
export { createRecording, type RecordingWriter } from "./writer.ts";
export { mergeRecordings, type MergedFile } from "./merge.ts";
export type { Mismatch } from "./replay-boot.ts";
export { replay, type ReplayOptions, type ReplayResult } from "./replay.ts";
