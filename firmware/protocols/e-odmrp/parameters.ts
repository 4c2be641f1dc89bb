import { meshDefaults, meshRanges } from "../odmrp-mesh/parameters.ts";

export const defaults = Object.assign({}, meshDefaults, {
  adaptiveRefresh: true,
  maxRefreshMs: 30000,
  localRecovery: true,
  silentGaps: 1.5,
  silentDeviations: 2,
  deferSearches: true,
  widestRing: 3,
  refreshRequests: true,
});

export type EodmrpParameters = typeof defaults;

// Marked pure, so that a bundle leaves it out.
export const ranges = /* @__PURE__ */ Object.assign({}, meshRanges, {
  maxRefreshMs: [500, 600000],
  silentGaps: [1, 100],
  silentDeviations: [0, 100],
  widestRing: [1, 31],
} as const);
