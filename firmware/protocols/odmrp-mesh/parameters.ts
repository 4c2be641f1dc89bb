// What ODMRP and its relatives have in common. Periods are for a 2 Mbit/s radio, and stretch on slower ones.

export const meshDefaults = {
  refreshMs: 3000,
  forwardingMs: 4000,
  discoveryHops: 16,
  holdMs: 6000,
  queryRetries: 2,
  replyRetries: 3,
  spareUpstream: true,
};

export type MeshParameters = typeof meshDefaults;

export const meshRanges = {
  refreshMs: [500, 600000],
  forwardingMs: [500, 600000],
  discoveryHops: [1, 100],
  holdMs: [0, 600000],
  queryRetries: [0, 8],
  replyRetries: [0, 8],
} as const;
