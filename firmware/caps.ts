/** Smaller tables, for a board with little RAM. A table whose cap is not given has its usual one. */
export interface Caps {
  /** The groups that the node can join, and about as many that it keeps track of. */
  readonly groups?: number;
  /** Frames that wait for the radio. */
  readonly queue?: number;
  /** The streams whose repeats are known. */
  readonly streams?: number;
  /** Own messages whose progress is reported. */
  readonly followedSends?: number;
  /** Own messages that wait for a route. */
  readonly heldMessages?: number;
  /** Routes back to the sources of ODMRP and its relatives. */
  readonly sourceRoutes?: number;
  /** Messages that braid keeps for members who missed them. 16 or 32. */
  readonly history?: number;
}
