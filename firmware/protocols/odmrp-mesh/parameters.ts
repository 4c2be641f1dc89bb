// What ODMRP and its relatives have in common. Periods are for a 2 Mbit/s radio, and stretch on slower ones.
import type { ProtocolContext } from "../protocol.ts";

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

/**
 * 1 on a fast radio, and nearly twice the usual stretch on a slow one. There a round of queries and replies
 * lasts for seconds, and most lost data has collided with one at a hidden terminal.
 */
export function periodStretch(context: ProtocolContext): number {
  return 2 * context.stretch - 1;
}
