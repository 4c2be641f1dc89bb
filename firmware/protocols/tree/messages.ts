// What the shared-tree protocols put on air, and the order that keeps their trees free of loops.
import type { Fields } from "../../wire/body.ts";
import { sequenceLead } from "../../wire/frame.ts";

/** Data sent again for the neighbour in `via`, which did not acknowledge it. */
export const RESENT = 1;
/** Data passed on by a Medium node, on behalf of the tree node in `via`. */
export const SALVAGED = 2;
export const ROUTE_REQUEST = 3;
export const ROUTE_REPLY = 4;
export const ACTIVATION = 5;
export const HELLO = 6;
export const PRUNE = 7;
export const ACKNOWLEDGEMENT = 8;
/** Asks the neighbour in `via` for an acknowledgement that was not heard. Its Medium nodes listen too. */
export const REMINDER = 9;
export const GROUP_HELLO = 10;
export const SET_BACKUP = 11;

/** A node's standing: why it is on the tree, for its own sake or for the nodes below it. */
export const OFF_TREE = 0;
export const FOR_SENDERS = 1;
export const FOR_MEMBERS = 2;

/** An era is a term times this, plus the root's id. */
export const TERM = 65536;

/** Starts every message about a tree's shape. */
export const ADVERT = { era: 4, sequence: 2, hops: 1, standing: 1 };
export const ADVERT_BYTES = 8;
export type Advert = Fields<typeof ADVERT>;
export type Rank = Omit<Advert, "standing">;

/** Follows the advert in a route reply. `distance` counts the hops to the tree node that answered. */
export const OFFER = { request: 4, distance: 1, mediumNodes: 1 };
/** The body of an acknowledgement and of a reminder. */
export const MESSAGE_NAME = { stream: 4, sequence: 2 };

/**
 * Later era, then fresher sequence, then fewer hops to the root. A parent outranks its children, and a node
 * with children never lowers its rank, so no node can take one of its own descendants as its parent.
 */
export function outranks(a: Rank, b: Rank): boolean {
  return (a.era - b.era || sequenceLead(a.sequence, b.sequence) || b.hops - a.hops) > 0;
}

/** Two 16-bit numbers as the key of a table. */
export function pairKey(high: number, low: number): number {
  return (high << 16) | low;
}
