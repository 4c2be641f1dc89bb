// Notices go hop by hop: up towards a flow's source, or down its routes to one destination.
import { MAX_HOPS } from "../../wire/frame.ts";
import { NOTICE } from "./messages.ts";
import { forChosenRoutes, type Flow } from "./routes.ts";
import { say, type State } from "./state.ts";

/** `notice` is the reason and its details. */
export function tellSource(state: State, flow: Flow, notice: number[], hopsLeft?: number): void {
  if (flow.upstream)
    say(state, NOTICE, flow.group, [flow.source].concat(notice), flow.upstream, hopsLeft ?? MAX_HOPS);
}

export function tellDestination(
  state: State,
  flow: Flow,
  reason: number,
  destination: number,
  hopsLeft?: number,
): void {
  forChosenRoutes(flow, 0, (nextHop, routedTo) => {
    if (destination && routedTo === destination) {
      say(state, NOTICE, flow.group, [flow.source, reason, destination], nextHop, hopsLeft ?? MAX_HOPS);
    }
  });
}
