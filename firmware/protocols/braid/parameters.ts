export const defaults = {
  /** The least and the greatest time between rounds, before stretching. */
  shortestRoundMs: 1000,
  longestRoundMs: 20000,
  /** While nodes move, a round starts after this many messages; otherwise after twice as many. */
  messagesPerRound: 16,
  /** A link counts as weak within this many dB of the radio's sensitivity. */
  safeMarginDb: 8,

  // The strands, each of which can be switched off to see what it gives.
  shareRelays: true,
  weighLinks: true,
  acknowledge: true,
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
