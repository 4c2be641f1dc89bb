export type TreeParameters = {
  helloIntervalMs: number;
  /** A link is broken after this many hellos, and one more interval, of silence. */
  allowedHelloLoss: number;
  /** The reach of a first route request. Each retry goes four times as far, and the last one everywhere. */
  ttlStart: number;
  requestRetries: number;
  /** How long a sender that is not a member stays on the tree after its last message. */
  senderLifetimeMs: number;
  /** How long a message waits for a route. */
  holdMs: number;
  /** Follow each packet up with the tree neighbours. Retransmission, quick repair and salvage rest on this. */
  acknowledge: boolean;
  /** Send data again when a tree neighbour does not acknowledge it. */
  retransmit: boolean;
  repair: boolean;
  /** Take unacknowledged data as a sign that the link to the parent is broken, before the hellos run out. */
  quickRepair: boolean;
  prune: boolean;
  merge: boolean;
};

export const treeDefaults: TreeParameters = {
  helloIntervalMs: 1000,
  allowedHelloLoss: 2,
  ttlStart: 2,
  requestRetries: 2,
  senderLifetimeMs: 15000,
  holdMs: 8000,
  acknowledge: true,
  retransmit: true,
  repair: true,
  quickRepair: true,
  prune: true,
  merge: true,
};

export const treeRanges = {
  helloIntervalMs: [100, 600000],
  allowedHelloLoss: [1, 20],
  ttlStart: [1, 31],
  requestRetries: [0, 8],
  senderLifetimeMs: [1000, 3600000],
  holdMs: [100, 600000],
} as const;
