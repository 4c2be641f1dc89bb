// Reads a CBOR sequence from a file, a piece at a time.
import { closeSync, openSync, readSync } from "node:fs";
import { unreadableFile } from "../input/text-file.ts";
import { cbor } from "./codec.ts";

const CHUNK_BYTES = 1 << 16;
const MAX_ITEM_BYTES = 1 << 26;

const [BYTES, TEXT, LIST, MAP, TAG] = [2, 3, 4, 5, 6];
const UNFINISHED = -1;
const MALFORMED = -2;

/**
 * Where the item that begins at `at` ends. cbor-x trusts the lengths that it reads and acts on tags, so it is
 * given whole items only, and none with a tag or an open length, which no recording has.
 */
function endOfItem(bytes: Uint8Array, at: number): number {
  for (let left = 1; left > 0; left--) {
    if (at >= bytes.length) return UNFINISHED;
    const major = bytes[at] >> 5;
    let argument = bytes[at++] & 31;
    if (argument > 27 || major === TAG) return MALFORMED;
    if (argument >= 24) {
      const end = at + (1 << (argument - 24));
      if (end > bytes.length) return UNFINISHED;
      for (argument = 0; at < end; at++) argument = argument * 256 + bytes[at];
    }
    if (major === BYTES || major === TEXT) at += argument;
    else if (major === LIST) left += argument;
    else if (major === MAP) left += 2 * argument;
  }
  return at <= bytes.length ? at : UNFINISHED;
}

function decoded(bytes: Uint8Array): unknown[] {
  const items: unknown[] = [];
  try {
    if (bytes.length) cbor.decodeMultiple(bytes, (item) => void items.push(item));
  } catch {
    // The items before the one at fault stand, and the caller sees that some are missing.
  }
  return items;
}

/** Gives items, each with the offset of its end, up to the first that is unfinished or malformed. */
export function* readSequence(path: string): Generator<[item: unknown, endsAt: number]> {
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    for (let offset = 0, size = CHUNK_BYTES; size <= MAX_ITEM_BYTES;) {
      const chunk = new Uint8Array(size);
      const bytes = chunk.subarray(0, readSync(file, chunk, 0, size, offset));
      const ends: number[] = [];
      let end = 0;
      while ((end = endOfItem(bytes, end)) > 0) ends.push(end);
      const items = decoded(bytes.subarray(0, ends.at(-1) ?? 0));
      for (let index = 0; index < items.length; index++) yield [items[index], offset + ends[index]];
      if (end === MALFORMED || items.length < ends.length || bytes.length < size) return;
      offset += ends.at(-1) ?? 0;
      size = ends.length ? CHUNK_BYTES : size * 4;
    }
  } catch (error) {
    throw unreadableFile(path, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
