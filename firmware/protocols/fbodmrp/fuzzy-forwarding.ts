// The first method: a query from a weak node is less likely to go on, so strong nodes form the routes.
import { fuzzify, infer } from "./fuzzy-rules.ts";
import { BANDWIDTH_PER_MBPS, SPEED_PER_MPS, type Quality } from "./join-query.ts";
import type { FbodmrpParameters } from "./parameters.ts";

/** The weight of each query in the averages. */
const AVERAGE_WEIGHT = 0.05;
const HIGH = 2;

/** Gives the probability of forwarding a query from a node of that quality, and adds it to the averages. */
export function createFuzzyForwarding(parameters: FbodmrpParameters): (previous: Quality) => number {
  let averageBandwidth = HIGH;
  let averagePower = HIGH;

  return (previous) => {
    const usableMbps = (previous.bandwidth / BANDWIDTH_PER_MBPS) * (1 - previous.loss / 100);
    const bandwidth = fuzzify(usableMbps, parameters.lowBandwidthMbps, parameters.mediumBandwidthMbps);
    const power = fuzzify(previous.power / 100, parameters.lowPower, parameters.mediumPower);
    const speed = fuzzify(previous.speed / SPEED_PER_MPS, parameters.lowSpeedMps, parameters.mediumSpeedMps);
    // A weakness that the whole neighbourhood shares leaves no better route to wait for.
    const shared = Math.min(0, infer(averageBandwidth, averagePower, 0));
    if (parameters.neighbourAverages) {
      averageBandwidth += AVERAGE_WEIGHT * (bandwidth - averageBandwidth);
      averagePower += AVERAGE_WEIGHT * (power - averagePower);
    }
    return Math.min(1, 1 + infer(bandwidth, power, speed) - shared);
  };
}
