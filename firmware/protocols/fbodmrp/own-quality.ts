// What a node says about itself in the queries that it sends. An unknown reading counts in its favour.
import type { ProtocolContext } from "../protocol.ts";
import { BANDWIDTH_PER_MBPS, SPEED_PER_MPS, type Quality } from "./join-query.ts";

/** The paper's fastest nodes. A slower radio is scaled up to this, which scales the borders down to its rate. */
const FULL_RATE_MBPS = 10;
const SAMPLE_BYTES = 100;
const LOSS_WEIGHT = 0.1;

export interface OwnQuality {
  /** The data bytes heard since channel use was last worked out. The data path adds to it. */
  heardBytes: number;
  /** Adds the link from that neighbour to the average loss. */
  noteLink(neighbourId: number): void;
  writeInto(query: Quality): void;
}

function toByte(value: number): number {
  return Math.max(0, Math.min(255, Math.round(value)));
}

export function createOwnQuality(context: ProtocolContext, windowMs: number): OwnQuality {
  const hal = context.hal;
  const msPerByte = hal.radio.airtimeMs(SAMPLE_BYTES) / SAMPLE_BYTES;
  const rateMbps = Math.max(FULL_RATE_MBPS, 0.008 / msPerByte);
  let windowStartMs = hal.now();
  let channelUse = 0;
  let loss = 0;

  function freeShare(): number {
    const elapsedMs = hal.now() - windowStartMs;
    if (elapsedMs >= windowMs) {
      channelUse = (quality.heardBytes * msPerByte) / elapsedMs;
      quality.heardBytes = 0;
      windowStartMs = hal.now();
    }
    return 1 - channelUse;
  }

  const quality: OwnQuality = {
    heardBytes: 0,

    noteLink(neighbourId) {
      const neighbour = context.neighbours.get(neighbourId);
      if (neighbour) loss += LOSS_WEIGHT * (1 - neighbour.quality - loss);
    },

    writeInto(query) {
      const position = hal.position();
      query.bandwidth = toByte(rateMbps * freeShare() * BANDWIDTH_PER_MBPS);
      query.loss = toByte(100 * loss);
      query.speed = toByte(((position && position.speedMps) || 0) * SPEED_PER_MPS);
      query.power = toByte(hal.battery() ?? 100);
    },
  };
  return quality;
}
