// Frame kinds and control bodies. What `via` means depends on the kind.
import { readFields, readRecords, writeFields, type Fields } from "../../wire/body.ts";
import type { Packet } from "../../wire/frame.ts";

/** Data on the tree. `via` is the sender's parent. */
export const CARRY = 0;
/** Data sent again because the node named by `via` stayed silent, or flooded when `via` is 0. */
export const CALL = 1;
/** Data from a node's history. `via` is its age in ticks. */
export const REPAIR = 2;
/** `via` is the sender's parent. */
export const BEACON = 3;
/** The bare header of a data frame: "I have this one". */
export const ACKNOWLEDGE = 4;
/** `via` is the node that should answer, or 0 for any. */
export const WANT = 5;
/** Flooded by a core that leaves its group. */
export const RESIGN = 6;

const BEACON_FIELDS = { core: 2, term: 1, round: 1, period: 1, depth: 1, cost: 1, flags: 1 };
const BEACON_BYTES = 8;
const CHILD = { id: 2 };
export const MESSAGE = { stream: 4, sequence: 2, age: 2 };
export const MESSAGE_BYTES = 8;

export type Message = Fields<typeof MESSAGE>;

export interface Beacon extends Fields<typeof BEACON_FIELDS> {
  /** The newest message that the sender holds. */
  latest?: Message;
  children: number[];
}

/** The sender is a member or has children, so its parent must relay for it. */
export const ON_TREE = 1;
export const RELAYS = 2;
/** The sender waits for its parent to list it. */
export const ASKS = 4;
/** The sender wants offers from all who have a route. */
export const LOST = 8;
/** The sender's link to its parent changed since the last round. */
export const MOVED = 16;
const HAS_LATEST = 32;

/** The depth of a node without a route. */
export const NO_ROUTE = 255;
export const MAX_DEPTH = 30;

/**
 * A want is the `MESSAGE` that is missing, with the greatest age that is of use, then `HEARD` for its stream.
 * To catch up, a member lists every stream of the group and adds one byte, which makes the length odd.
 */
export const HEARD = { stream: 4, newest: 2, bits: 4 };
export const HEARD_BYTES = 10;

const TICK_MS = 100;
/** Messages older than this, 109 minutes, are not repaired. */
export const MAX_TICKS = 0xffff;

export function toTicks(ms: number): number {
  return Math.min(Math.ceil(ms / TICK_MS), MAX_TICKS);
}

export function fromTicks(ticks: number): number {
  return ticks * TICK_MS;
}

export function writeBeacon(beacon: Beacon): number[] {
  if (beacon.latest) beacon.flags |= HAS_LATEST;
  const body = writeFields(BEACON_FIELDS, beacon);
  if (beacon.latest) writeFields(MESSAGE, beacon.latest, body);
  beacon.children.forEach((id) => writeFields(CHILD, { id }, body));
  return body;
}

export function readBeacon(packet: Packet): Beacon | undefined {
  const beacon = readFields(BEACON_FIELDS, packet) as Beacon | undefined;
  if (!beacon) return;
  if (beacon.flags & HAS_LATEST) beacon.latest = readFields(MESSAGE, packet, BEACON_BYTES);
  const childrenAt = BEACON_BYTES + (beacon.flags & HAS_LATEST ? MESSAGE_BYTES : 0);
  beacon.children = readRecords(CHILD, packet, childrenAt).map((child) => child.id);
  return beacon;
}
