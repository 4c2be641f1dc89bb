// Mirror core selection. Each status declaration names the mirror and its rating, and so is also the
// request for a better one. Offers climb to the core, and each node passes on only the best so far.
import { readFields, writeFields, type Fields } from "../../wire/body.ts";
import type { Packet } from "../../wire/frame.ts";
import { bestNeighbour } from "../core-mesh/connectivity-list.ts";
import type { Mesh } from "../core-mesh/mesh.ts";
import type { ProtocolContext } from "../protocol.ts";
import { batteryPercent, MIRROR_OFFER, MIRROR_OFFER_LAYOUT, type ErascaGroup } from "./messages.ts";
import type { ErascaParameters } from "./parameters.ts";

export interface Mirroring {
  /** Offers this node, if it is the mirror or would make a better one. */
  offer(group: ErascaGroup): void;
  onOffer(packet: Packet): void;
  /** The core's choice from the round that ends. */
  select(group: ErascaGroup): void;
  shouldHandOver(group: ErascaGroup): boolean;
}

export function createMirroring(
  context: ProtocolContext,
  parameters: ErascaParameters,
  mesh: Mesh<ErascaGroup>,
): Mirroring {
  /** The paper's aggregate of battery and distance. 0 for a node that is too far away. */
  function ratingOf(offer: Fields<typeof MIRROR_OFFER_LAYOUT>): number {
    if (!offer.distance || offer.distance > parameters.mirrorMaxHops) return 0;
    return Math.max(1, Math.floor(offer.battery - parameters.mirrorHopPenalty * (offer.distance - 1)));
  }

  function isExhausted(): boolean {
    return !context.mayRelay() || (context.hal.battery() ?? Infinity) <= parameters.exhaustionPercent;
  }

  return {
    offer(group) {
      if (!parameters.mirrorCore || !context.isMember(group.id) || isExhausted()) return;
      const offer = { battery: batteryPercent(context.hal), distance: group.distance };
      const rating = ratingOf(offer);
      if (rating <= (group.mirror === context.id ? 0 : group.mirrorRating)) return;
      const packet = context.control(MIRROR_OFFER, group.id, writeFields(MIRROR_OFFER_LAYOUT, offer));
      packet.via = bestNeighbour(group.connectivity);
      context.count("mirrorOffers");
      // After the round's flood has moved on.
      context.transmit(packet, 4 * context.hopMs() + context.jitterMs(packet));
    },

    onOffer(packet) {
      const offer = readFields(MIRROR_OFFER_LAYOUT, packet);
      const group = mesh.groups.get(packet.group);
      if (!offer || !group || packet.via !== context.id || packet.origin === context.id) return;
      const rating = ratingOf(offer);
      if (rating <= group.bestOffer >> 16) return;
      group.bestOffer = (rating << 16) | packet.origin;
      packet.via = bestNeighbour(group.connectivity);
      if (packet.via) context.relay(packet, context.jitterMs(packet));
    },

    select(group) {
      if (group.core !== context.id) group.mirrorRating = group.bestOffer = 0;
      // One silent round opens the place to every receiver; a second one vacates it.
      const mirror = group.bestOffer & 0xffff || (group.mirrorRating && group.mirror);
      if (mirror && mirror !== group.mirror) context.count("mirrorSelections");
      group.mirror = mirror;
      group.mirrorRating = group.bestOffer >> 16;
    },

    shouldHandOver: (group) => parameters.exhaustionHandover && !!group.mirror && isExhausted(),
  };
}
