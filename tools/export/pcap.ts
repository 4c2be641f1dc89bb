// Frames as they were on air, each behind a header of ours that fieldcast.lua reads. docs/exports.md gives the bytes.
import { join } from "node:path";
import type { Heard, Recording, Sent } from "../../sim-harness/recording/index.ts";
import { packageRoot } from "../bundle/origin.ts";

export const dissectorPath = join(packageRoot, "tools", "export", "fieldcast.lua");

const CAPTURE_VERSION = 1;
const CAPTURE_HEADER_BYTES = 8;
const RECORD_HEADER_BYTES = 16;
const LINKTYPE_USER0 = 147;
const SNAPSHOT_BYTES = 262144;
const UNKNOWN = -32768;

function fileHeader(): Buffer {
  const header = Buffer.alloc(24);
  header.writeUInt32BE(0xa1b2c3d4, 0);
  header.writeUInt16BE(2, 4);
  header.writeUInt16BE(4, 6);
  header.writeUInt32BE(SNAPSHOT_BYTES, 16);
  header.writeUInt32BE(LINKTYPE_USER0, 20);
  return header;
}

function tenths(decibels: number | undefined): number {
  return decibels !== undefined && Math.abs(decibels) < 3000 ? Math.round(10 * decibels) : UNKNOWN;
}

function packetRecord(record: Heard | Sent, startUnixMs: number): Buffer {
  const heard = record.type === "heard" ? record : undefined;
  const microseconds = Math.round(startUnixMs * 1000) + Math.round(record.atMs * 1000);
  const length = CAPTURE_HEADER_BYTES + record.frame.length;
  const bytes = Buffer.allocUnsafe(RECORD_HEADER_BYTES + length);
  let at = 0;
  for (const word of [Math.floor(microseconds / 1e6), microseconds % 1e6, length, length]) {
    at = bytes.writeUInt32BE(word, at);
  }
  at = bytes.writeUInt8(CAPTURE_VERSION, at);
  at = bytes.writeUInt8(heard ? 1 : 0, at);
  at = bytes.writeUInt16BE(record.node, at);
  at = bytes.writeInt16BE(tenths(heard?.rssiDbm), at);
  at = bytes.writeInt16BE(tenths(heard?.snrDb), at);
  bytes.set(record.frame, at);
  return bytes;
}

export function* pcap(recording: Recording): Generator<Uint8Array> {
  yield fileHeader();
  for (const record of recording.records()) {
    if (record.type === "sent" || record.type === "heard")
      yield packetRecord(record, recording.header.startUnixMs ?? 0);
  }
}
