/** What a scenario may ask for. Each is checked before a run starts, and docs/simulator.md states them. */
export const limits = {
  nodes: 5000,
  durationS: 366 * 24 * 3600,
  distanceM: 1e7,
  speedMps: 1000,
  links: 100000,
  trafficEntries: 10000,
  /** A node counts once for each entry and group that it sends to. */
  senders: 10000,
  perSecond: 1000,
  bytes: 65535,
  messages: 50e6,
  eventEntries: 50000,
  /** Each time that a repeating event happens counts. */
  events: 10e6,
} as const;
