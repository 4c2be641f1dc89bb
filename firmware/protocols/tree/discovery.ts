// Finding the tree: route requests in growing rings, replies along the reverse route, and the choice among them.
import { readFields, writeFields } from "../../wire/body.ts";
import { MAX_HOPS, type Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { Branches, Offer, Tree } from "./branches.ts";
import { createFloods, floodName } from "./floods.ts";
import {
  ADVERT_BYTES,
  FOR_MEMBERS,
  OFFER,
  outranks,
  ROUTE_REPLY,
  ROUTE_REQUEST,
  type Advert,
} from "./messages.ts";
import type { TreeParameters } from "./parameters.ts";
import type { Variant } from "./variant.ts";

const RING_GROWTH = 4;
/** How long a requester listens for better replies after the first. */
const CHOOSING_HOPS = 3;

export interface Discovery {
  /** True the first time that a flooded message of another node is heard. */
  isNewFlood(packet: Packet): boolean;
  /** Starts at the given attempt, unless a search is running. */
  search(tree: Tree, attempt: number): void;
  /** A node without a parent that hears of a root of a later era goes to join its tree. */
  meetRoot(group: number, root: Advert): void;
  onRouteRequest(packet: Packet, requester: Advert): void;
  onRouteReply(packet: Packet, rank: Advert): void;
}

/** Fewest hops to the tree, then most Medium nodes, then nearest the root. */
function isBetter(a: Offer, b: Offer): boolean {
  return (b.distance - a.distance || a.mediumNodes - b.mediumNodes || b.rank.hops - a.rank.hops) > 0;
}

export function createDiscovery(
  context: ProtocolContext,
  parameters: TreeParameters,
  branches: Branches,
  variant: Variant,
  tend: (tree: Tree) => void,
): Discovery {
  const hal = context.hal;
  const floods = createFloods(context, branches.lifetimeMs);

  function search(tree: Tree, attempt: number): void {
    if (tree.timer) return;
    const last = attempt >= parameters.requestRetries;
    const ttl = last ? MAX_HOPS : Math.min(MAX_HOPS, parameters.ttlStart * Math.pow(RING_GROWTH, attempt));
    const request = branches.advert(ROUTE_REQUEST, tree);
    request.hopsLeft = Math.floor(ttl) - 1;
    branches.tell(request, 0);
    context.count("routeRequests");
    tree.timer = hal.after((2 * ttl + 1) * context.hopMs(), () => {
      tree.timer = undefined;
      if (!last) return search(tree, attempt + 1);
      if (!tree.hops) return;
      // A sender that finds no member cannot be root, and pauses for longer each time.
      tree.floodAtMs = hal.now() + (branches.lifetimeMs / 8) * (1 << Math.min(tree.floods++, 4));
      branches.becomeRoot(tree);
      tend(tree);
    });
  }

  function meetRoot(group: number, root: Advert): void {
    const tree = branches.trees.get(group);
    if (!parameters.merge || !tree || !tree.standing || tree.parent || tree.offer || root.era <= tree.era)
      return;
    // A joining root's own requests prompt lesser roots in turn, which must not snowball.
    if (hal.now() < tree.promptedUntilMs) return;
    tree.promptedUntilMs = hal.now() + 2 * MAX_HOPS * context.hopMs();
    branches.endSearch(tree);
    search(tree, 1);
  }

  function reply(tree: Tree, via: number, request: number, distance: number, mediumNodes: number): void {
    const offer = writeFields(OFFER, { request, distance, mediumNodes });
    branches.tell(branches.advert(ROUTE_REPLY, tree, offer), via);
  }

  function onRouteRequest(packet: Packet, requester: Advert): void {
    if (!floods.add(packet)) return;
    const tree = branches.trees.get(packet.group);
    if (tree && tree.parent === packet.origin && !requester.era) {
      // The parent has restarted, and must not be led back to itself.
      tree.parent = 0;
      tend(tree);
    }
    if (tree && tree.standing && (tree.parent || !tree.hops) && outranks(tree, requester)) {
      if (!branches.mayAdopt(tree)) return;
      context.count("routeReplies");
      return reply(
        tree,
        packet.sender,
        floodName(packet),
        1,
        variant.backups ? variant.backups.mediumNodes() : 0,
      );
    }
    context.relay(packet, context.jitterMs(packet));
    if (!requester.hops) meetRoot(packet.group, requester);
    else if (tree && !requester.era && requester.standing === FOR_MEMBERS) giveWay(tree, packet.origin);
  }

  /** When many start together, the lowest id goes on alone, and the others find the tree that it founds. */
  function giveWay(tree: Tree, founder: number): void {
    if (tree.era || tree.offer || founder > context.id) return;
    branches.endSearch(tree);
    tree.floodAtMs = hal.now() + branches.lifetimeMs / 3;
  }

  function onRouteReply(packet: Packet, rank: Advert): void {
    const offer = packet.via === context.id && (readFields(OFFER, packet, ADVERT_BYTES) as Offer | undefined);
    if (!offer) return;
    offer.rank = rank;
    offer.nextHop = packet.sender;
    if (offer.request >>> 16 === context.id) return consider(branches.trees.get(packet.group), offer);

    // The first reply to come back takes the reverse route; later ones have come further.
    const back = floods.takeReverseRoute(offer.request);
    if (!back || !context.mayRelay()) return;
    const tree = branches.open(packet.group);
    if (outranks(rank, tree)) branches.graft(tree, packet.sender, rank);
    if (tree.parent && tree.parent !== back) {
      reply(tree, back, offer.request, offer.distance + 1, offer.mediumNodes);
    }
    tend(tree);
  }

  function consider(tree: Tree | undefined, offer: Offer): void {
    if (!tree || !tree.standing || tree.parent || !outranks(offer.rank, tree)) return;
    const best = tree.offer;
    if (!best || isBetter(offer, best)) tree.offer = offer;
    if (best) return;
    hal.cancel(tree.timer);
    tree.timer = hal.after(CHOOSING_HOPS * context.hopMs(), () => {
      const chosen = tree.offer!;
      tree.timer = tree.offer = undefined;
      if (outranks(chosen.rank, tree)) {
        context.count(tree.hops ? "activations" : "merges");
        branches.graft(tree, chosen.nextHop, chosen.rank);
      }
      tend(tree);
    });
  }

  return { isNewFlood: floods.add, search, meetRoot, onRouteRequest, onRouteReply };
}
