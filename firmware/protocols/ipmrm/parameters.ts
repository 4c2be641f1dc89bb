export const defaults = {
  /** A neighbour is pruned unless its reliability pair factor is above this. */
  threshold: 1.2,
  hopLimit: 20,
  /** How many paths each member offers a source. */
  paths: 3,
  helloMs: 2000,
  refreshMs: 15000,
  /** The least time between two route discoveries that broken links cause. */
  rebuildGapMs: 3000,
  /** For turning signal strength into distance. */
  pathLossExponent: 3.5,
  /** For scaling GPS distances, where the radio does not know its range. */
  assumedRangeM: 1000,
  sharePosition: true,
  pruning: true,
  weakLinks: true,
  priorityPaths: true,
  resend: true,
  localRepair: true,
  rebuild: true,
  joinRequests: true,
};

export type IpmrmParameters = typeof defaults;

export const ranges = {
  threshold: [0, 600],
  hopLimit: [1, 31],
  paths: [1, 3],
  helloMs: [250, 600000],
  refreshMs: [3000, 3600000],
  rebuildGapMs: [1000, 3600000],
  pathLossExponent: [2, 6],
  assumedRangeM: [1, 50000],
} as const;
