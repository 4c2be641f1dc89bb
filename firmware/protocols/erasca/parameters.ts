import { meshDefaults, meshRanges } from "../core-mesh/parameters.ts";

export const defaults = /* @__PURE__ */ Object.assign(
  {
    joinHandshake: true,
    joinWaitMs: 300,
    failureAnnouncement: true,
    failureTimeoutMs: 1000,
    election: true,
    electionMs: 1000,
    mirrorCore: true,
    mirrorMissedDeclarations: 2,
    mirrorMaxHops: 3,
    mirrorHopPenalty: 10,
    exhaustionHandover: true,
    exhaustionPercent: 20,
  },
  meshDefaults,
);

export const ranges = /* @__PURE__ */ Object.assign(
  {
    joinWaitMs: [0, 600000],
    failureTimeoutMs: [50, 600000],
    electionMs: [50, 600000],
    mirrorMissedDeclarations: [1, 100],
    mirrorMaxHops: [1, 30],
    mirrorHopPenalty: [0, 100],
    exhaustionPercent: [0, 100],
  } as const,
  meshRanges,
);

export type ErascaParameters = typeof defaults;
