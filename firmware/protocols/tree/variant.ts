import type { Packet } from "../../wire/frame.ts";
import type { Tree } from "./branches.ts";

/** What a protocol adds to the shared tree. */
export interface Variant {
  /** The root's search for other trees of its group. Returns the time until the next, before stretching. */
  seekOtherTrees(tree: Tree): number;
  /** Set by a protocol that keeps backup paths. */
  readonly backups?: {
    /** The number of Medium nodes that this node reports in a route reply. */
    mediumNodes(): number;
    /** Whether that Medium node has offered a backup path to the neighbour. */
    reaches(neighbour: number, medium: number): boolean;
    /** Sees each data frame, acknowledgement and reminder, with the key of the message that its sender has. */
    overhear(packet: Packet, message: number): void;
  };
}
