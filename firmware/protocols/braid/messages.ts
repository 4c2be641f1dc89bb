// Frame kinds and control bodies. What `via` means depends on the kind.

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

/** Followed by a `MESSAGE` if `HAS_LATEST` is set, then a `CHILD` for each child, those that relay first. */
export const BEACON_FIELDS = { core: 2, term: 1, round: 1, period: 1, depth: 1, cost: 1, flags: 1 };
export const BEACON_BYTES = 8;
export const MESSAGE = { stream: 4, sequence: 2, age: 2 };
export const MESSAGE_BYTES = 8;
export const CHILD = { id: 2 };

/** The sender is a member or has children, so its parent must relay for it. */
export const ON_TREE = 1;
export const RELAYS = 2;
/** The sender waits for its parent to list it. */
export const ASKS = 4;
/** The sender wants offers from all who have a route. */
export const LOST = 8;
/** The sender's link to its parent changed since the last round. */
export const MOVED = 16;
export const HAS_LATEST = 32;

/** The depth of a node without a route. */
export const NO_ROUTE = 255;

/** A want is a `MESSAGE` that is missing, its age being the greatest of use, then `HEARD` for each stream. */
export const HEARD = { stream: 4, newest: 2, bits: 4 };
export const HEARD_BYTES = 10;

const TICK_MS = 100;

export function toTicks(ms: number): number {
  return Math.min(Math.ceil(ms / TICK_MS), 0xffff);
}

export function fromTicks(ticks: number): number {
  return ticks * TICK_MS;
}
