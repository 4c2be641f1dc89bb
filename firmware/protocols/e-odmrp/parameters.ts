import { meshDefaults, meshRanges } from "../odmrp-mesh/parameters.ts";

export const defaults = {
  ...meshDefaults,
  adaptiveRefresh: true,
  maxRefreshMs: 30000,
  localRecovery: true,
  silentGaps: 2.5,
  widestRing: 3,
  refreshRequests: true,
};

export type EodmrpParameters = typeof defaults;

export const ranges = {
  ...meshRanges,
  maxRefreshMs: [500, 600000],
  silentGaps: [1, 100],
  widestRing: [1, 31],
} as const;
