export const defaults = {
  /** The least and the greatest time between rounds, before stretching. */
  shortestRoundMs: 1000,
  longestRoundMs: 20000,
  /** While nodes move, one round for about this many messages. */
  messagesPerRound: 16, calmFactor: 2,
  /** A link counts as weak within this many dB of the radio's sensitivity. */
  safeMarginDb: 8,
  weakCost: 2,
  depthCost: 1,
  hysteresis: 6,
  damp: 5,
  lagLimit: 3,
  childLag: 2, staleCost: 4, silence: 6, movingPeriod: 8, retry: 6, sparse: 0.9, stepMargin: 4, misses: 3, wantSpread: 8,

  // The strands, each of which can be switched off to see what it gives.
  shareRelays: true,
  weighLinks: true,
  acknowledge: true,
  awaitChildren: true,
  stepIn: true,
  floodFallback: true,
  recover: true,
  slowRounds: true,
};

export type BraidParameters = typeof defaults;

export const ranges = {
  shortestRoundMs: [200, 600000],
  longestRoundMs: [200, 3600000],
  messagesPerRound: [1, 1000],
  safeMarginDb: [0, 40],
} as const;
