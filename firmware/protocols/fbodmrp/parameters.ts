import { meshDefaults, meshRanges } from "../odmrp-mesh/parameters.ts";

export const defaults = Object.assign({}, meshDefaults, {
  type: 0,
  nopfg: 4,
  minimumHops: 5,
  lowSpeedMps: 6,
  mediumSpeedMps: 12,
  lowPower: 0.3,
  mediumPower: 0.5,
  lowBandwidthMbps: 2,
  mediumBandwidthMbps: 4,
  neighbourAverages: true,
  forwardersFirst: true,
  forwardersExempt: true,
  fallback: true,
  plainEvery: 5,
});

export type FbodmrpParameters = typeof defaults;

// Marked pure, so that a bundle leaves it out.
export const ranges = /* @__PURE__ */ Object.assign({}, meshRanges, {
  type: [0, 3],
  nopfg: [-1, 31],
  minimumHops: [1, 32],
  lowSpeedMps: [0, 60],
  mediumSpeedMps: [0, 60],
  lowPower: [0, 1],
  mediumPower: [0, 1],
  lowBandwidthMbps: [0, 25],
  mediumBandwidthMbps: [0, 25],
  plainEvery: [0, 1000],
} as const);
