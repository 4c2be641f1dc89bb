// What ERASCA and PUMA have in common: the declaration that a core floods, and what a node keeps of it.
import type { Timer } from "../../../hal/index.ts";
import { FIRST_CONTROL_KIND } from "../../wire/frame.ts";
import type { ConnectivityList } from "./connectivity-list.ts";

/** ERASCA's status declaration and PUMA's multicast announcement. The header's `via` holds the parent. */
export const DECLARATION = FIRST_CONTROL_KIND;

export const MESH_MEMBER = 1;
/** The sender's battery is low: it asks for the group's data, but is no way to the core. */
export const DEAD_END = 2;

export interface Declaration {
  /** 0 while the node knows of none. */
  core: number;
  /** Counts the core's rounds. */
  sequence: number;
  /** Hops to the core. */
  distance: number;
  flags: number;
  /** The sender's, in percent. Only ERASCA sends it. */
  battery?: number;
}

/** A node's state for one group. It extends the declaration, which is read into it and written from it. */
export interface Group extends Declaration {
  readonly id: number;
  connectivity: ConnectivityList;
  /** For how many more rounds the node counts as having a mesh member as its child. */
  childRounds: number;
  roundAtMs: number;
  /** The node's own messages wait until then, while a new mesh takes shape. */
  settledAtMs: number;
  /** The one thing that the node waits for: its next round as core, or the end of its patience. */
  task?(group: this): void;
  dueAtMs: number;
  declarationTimer?: Timer;
}
