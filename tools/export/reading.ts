// What every reader of a recording wants from a record.
import { decodeValue } from "../../firmware/wire/cbor.ts";
import { decodeFrame, FIRST_CONTROL_KIND, type Packet } from "../../firmware/wire/frame.ts";
import { unicodeText } from "../../hal/unicode-text.ts";
import type { Header, Heard, Sent } from "../../sim-harness/recording/index.ts";
import { printable, printableJson } from "../device/printable.ts";

/** `undefined` for a frame that is foreign, or sealed and not opened. */
export function packetOf(record: Heard | Sent): Packet | undefined {
  return decodeFrame(record.plain ?? record.frame);
}

export function isData(packet: Packet | undefined): boolean {
  return packet !== undefined && packet.kind < FIRST_CONTROL_KIND;
}

/** Text as it is, bytes in hexadecimal and anything else as JSON, with no control characters. */
export function payloadText(payload: Uint8Array): string {
  let value;
  try {
    value = decodeValue(payload, unicodeText);
  } catch {
    value = payload;
  }
  if (value instanceof Uint8Array) return `0x${Buffer.from(value).toString("hex")}`;
  return typeof value === "string" ? printable(value) : printableJson(value);
}

/** Gives each node's name with no control characters, or its id if it has none. */
export function namesIn(header: Header): (id: number) => string {
  const names = new Map(header.nodes.map(({ id, name }) => [id, printable(name)]));
  return (id) => names.get(id) ?? String(id);
}

export function rounded(value: number, decimals: number): number {
  return Math.round(value * 10 ** decimals) / 10 ** decimals;
}

/** The entry for `key`, made first if there is none. */
export function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

/** In ISO 8601. A simulation has no wall clock. */
export function wallClock({ startUnixMs }: Header, atMs: number): string | undefined {
  return startUnixMs === undefined ? undefined : new Date(startUnixMs + atMs).toJSON();
}
