// Bodies of control messages: named unsigned fields, then any number of like records.
import { HEADER_BYTES, type Packet } from "./frame.ts";

/** Field names in wire order, each with its width of 1 to 4 bytes. */
export type Layout = Readonly<Record<string, number>>;
export type Fields<L extends Layout> = { -readonly [Name in keyof L]: number };

/** Appends to `body` when given one, so that records can follow the fixed fields. */
export function writeFields<L extends Layout>(layout: L, fields: Fields<L>, body?: number[]): number[] {
  const bytes = body ?? [];
  for (const name in layout) {
    for (let byte = layout[name] as number; byte--;) bytes.push((fields[name] >> (8 * byte)) & 255);
  }
  return bytes;
}

/** The fields that start `offset` bytes into the body, or `undefined` if the body ends before they do. */
export function readFields<L extends Layout>(
  layout: L,
  packet: Packet,
  offset?: number,
): Fields<L> | undefined {
  const bytes = packet.bytes;
  const fields = {} as Fields<L>;
  let at = HEADER_BYTES + (offset ?? 0);
  for (const name in layout) {
    const end = at + layout[name];
    if (end > bytes.length) return;
    let value = 0;
    while (at < end) value = value * 256 + bytes[at++];
    fields[name] = value;
  }
  return fields;
}

export function layoutBytes(layout: Layout): number {
  let bytes = 0;
  for (const name in layout) bytes += layout[name];
  return bytes;
}

/** Every whole record from `offset` bytes into the body to its end. */
export function readRecords<L extends Layout>(layout: L, packet: Packet, offset: number): Fields<L>[] {
  const records: Fields<L>[] = [];
  const step = layoutBytes(layout);
  for (let record; (record = readFields(layout, packet, offset)); offset += step) records.push(record);
  return records;
}
