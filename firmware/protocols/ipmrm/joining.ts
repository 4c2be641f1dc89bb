// A new member asks its neighbours for the paths by which sources reached them, and replies as to a request.
// Leaving is silent: the member does not answer the next request.
import type { Packet } from "../../wire/frame.ts";

import { JOIN_OFFER, JOIN_REQUEST, listOf, readWords } from "./messages.ts";
import { ownBeacon } from "./neighbours.ts";
import { HIGHEST_FACTOR } from "./reliability.ts";
import { findFlow, say, wait, type State, type Timed } from "./state.ts";

/** In hop times. */
const OFFER_HOPS = 24;

export interface Joining {
  join(group: number): void;
  onJoinRequest(packet: Packet): void;
  /** An offer has come, so there is no need to ask more widely. */
  onOffer(group: number): void;
}

export function createJoining(state: State): Joining {
  const context = state.context;
  const patience: Timed = {};
  /** Groups of this node's own for which no offer has come yet. */
  let unanswered: number[] = [];

  return {
    join(group) {
      if (!state.parameters.joinRequests || !context.isMember(group) || unanswered.indexOf(group) >= 0)
        return;
      unanswered.push(group);
      context.count("joinRequests");
      say(state, JOIN_REQUEST, group, [0]);
      wait(state, patience, OFFER_HOPS * state.hopMs, () => {
        unanswered.forEach((each) => say(state, JOIN_REQUEST, each, [1]));
        unanswered = [];
      });
    },

    onOffer(group) {
      unanswered = unanswered.filter((each) => each !== group);
    },

    onJoinRequest(packet) {
      const anyNeighbour = readWords(packet)[0];
      state.flows.values.forEach((flow) => {
        const own = flow.source === context.id;
        if (flow.group !== packet.group || !findFlow(state, flow.source, flow.group)) return;
        if (!own && !(flow.arrival && context.mayRelay() && (anyNeighbour || flow.routes.length))) return;
        const arrival = own ? [HIGHEST_FACTOR] : listOf(flow.arrival!);
        if (arrival.length > state.parameters.hopLimit || arrival.indexOf(packet.sender, 1) > 0) return;
        context.count("joinOffers");
        say(
          state,
          JOIN_OFFER,
          flow.group,
          ownBeacon(state.neighbours).concat(flow.source, arrival, context.id),
          packet.sender,
        );
      });
    },
  };
}
