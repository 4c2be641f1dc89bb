// The refresh period grows by a step with each round that held, and starts again when one did not.
import { HEADER_BYTES, type Packet } from "../../wire/frame.ts";
import type { QueryPolicy } from "../odmrp-mesh/mesh.ts";
import { HOP_COUNT_BYTES } from "../odmrp-mesh/messages.ts";
import { periodStretch } from "../odmrp-mesh/parameters.ts";
import type { Source } from "../odmrp-mesh/source.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { EodmrpParameters } from "./parameters.ts";

/** A query carries its period as one byte, in steps of `refreshMs`. */
const MOST_STEPS = 255;

export interface AdaptiveRefresh extends QueryPolicy {
  /** How long a forwarder lasts when the period is that many steps. */
  lifetimeMs(steps: number): number;
}

export function createAdaptiveRefresh(
  context: ProtocolContext,
  parameters: EodmrpParameters,
): AdaptiveRefresh {
  const stepMs = parameters.refreshMs * periodStretch(context);
  const allowedSteps = parameters.adaptiveRefresh ? parameters.maxRefreshMs / parameters.refreshMs : 1;
  const mostSteps = Math.max(1, Math.min(MOST_STEPS, Math.floor(allowedSteps)));

  function lifetimeMs(steps: number): number {
    const extraSteps = Math.max(1, Math.min(steps, mostSteps)) - 1;
    return extraSteps * stepMs + parameters.forwardingMs * periodStretch(context);
  }

  function originate(source: Source): number[] {
    const nowMs = context.hal.now();
    const held =
      nowMs - source.queriedAtMs >= source.refreshMs && nowMs < source.meshUntilMs && !source.unanswered;
    const steps = held ? Math.min(Math.round(source.refreshMs / stepMs) + 1, mostSteps) : 1;
    if (steps * stepMs > source.refreshMs) context.count("refreshesLengthened");
    source.refreshMs = steps * stepMs;
    source.lifetimeMs = lifetimeMs(steps);
    return [steps];
  }

  function judge(packet: Packet): ReturnType<QueryPolicy["judge"]> {
    const steps = packet.bytes[HEADER_BYTES + HOP_COUNT_BYTES];
    if (steps) return { fields: [steps], lifetimeMs: lifetimeMs(steps) };
  }

  return { originate, judge, lifetimeMs };
}
