// IPMRM's frame kinds. Every control body is a list of big-endian 16-bit words.
import { HEADER_BYTES, type Packet } from "../../wire/frame.ts";

/** A data frame's kind is the rank of the path that it takes: 0 for the best. */
export const LAST_RANK = 2;
/** Beacon. */
export const HELLO = 3;
/** Beacon, source, weakest factor, path. The three kinds are laid out alike. */
export const REQUEST = 4;
export const REPAIR_REQUEST = 5;
export const JOIN_OFFER = 6;
/** 1 if nodes off the paths may answer too. */
export const JOIN_REQUEST = 7;
/** Source, hop count, that many addresses of the path, then pairs of destination and weakest factor. */
export const REPLY = 8;
/** Source, reason, then the reason's details. */
export const NOTICE = 9;

/** Battery, latitude, longitude. */
export const BEACON_WORDS = 3;

/** To the source. */
export const HOP_LIMIT_REACHED = 0;
/** To the source, with the epoch and sequence of the message that was dropped, if there was one. */
export const LINK_BROKEN = 1;
/** To the destination that follows. */
export const REPLY_DROPPED = 2;

/** Set in a data frame's `via` when it is sent again: the next hops that it names must be heard. */
export const ANSWER_ME = 0x8000;

/** A data frame's `via` names all its next hops at once, each by one of 15 bits. */
export function nextHopBit(id: number): number {
  return 1 << (id % 15);
}

export function readWords(packet: Packet): number[] {
  const bytes = packet.bytes;
  const words: number[] = [];
  for (let at = HEADER_BYTES + 1; at < bytes.length; at += 2) words.push((bytes[at - 1] << 8) | bytes[at]);
  return words;
}

export function writeWords(words: number[]): Uint8Array {
  const bytes = new Uint8Array(2 * words.length);
  words.forEach((word, index) => bytes.set([word >> 8, word], 2 * index));
  return bytes;
}

/** Tables keep their lists as typed arrays, at a tenth of the memory. This gives one back to work on. */
export function listOf(stored: Uint16Array | Int32Array): number[] {
  const list: number[] = [];
  stored.forEach((value) => list.push(value));
  return list;
}
