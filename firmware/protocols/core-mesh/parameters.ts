export const meshDefaults = {
  declarationIntervalMs: 3000,
  missedDeclarations: 3,
  redundantPaths: true,
  implicitAcknowledgement: true,
  acknowledgementTimeoutMs: 60,
  resends: 2,
};

export const meshRanges = {
  declarationIntervalMs: [200, 3600000],
  missedDeclarations: [2, 100],
  acknowledgementTimeoutMs: [0, 60000],
  resends: [0, 5],
} as const;

export type MeshParameters = typeof meshDefaults;
