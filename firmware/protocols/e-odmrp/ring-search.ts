// A member that has lost the mesh searches a ring of nodes around it. One that still gets the data offers
// itself, and it and the nodes between them become forwarders.
import { readFields, writeFields } from "../../wire/body.ts";
import type { Packet } from "../../wire/frame.ts";
import type { Mesh } from "../odmrp-mesh/mesh.ts";
import { groupOfStream, type Route, type RoutingTable } from "../odmrp-mesh/routing-table.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { Flow, Flows } from "./flows.ts";

export const RECEIVER_JOIN = 5;
export const OFFER = 6;

const JOIN_LAYOUT = { stream: 4, sequence: 2 };
const OFFER_LAYOUT = { searcher: 4, stream: 4 };
/** Offers are spread over this many hop times, so that the first can silence the rest. */
const OFFER_SPREAD_HOPS = 2;

export interface RingSearch {
  /** Returns how long an offer may take. */
  search(flow: Flow, ring: number): number;
  onReceiverJoin(packet: Packet): void;
  onOffer(packet: Packet): void;
}

export interface SearchSurroundings {
  readonly mesh: Mesh;
  readonly flows: Flows;
  /** Records a search. `undefined` for a duplicate. */
  admit(packet: Packet): Route | undefined;
  readonly searches: RoutingTable;
  /** How long a mended path lasts when the source's next query is not known. */
  readonly longestLifetimeMs: number;
  onMended(stream: number): void;
  /** Another member searches for messages that this node lacks as well. */
  onOthersSearch(stream: number): void;
}

export function createRingSearch(context: ProtocolContext, around: SearchSurroundings): RingSearch {
  const hal = context.hal;
  const hopMs = context.hopMs();

  function search(flow: Flow, ring: number): number {
    const packet = context.control(RECEIVER_JOIN, groupOfStream(flow.stream), writeFields(JOIN_LAYOUT, flow));
    packet.hopsLeft = ring - 1;
    context.count("ringSearches");
    context.transmit(packet, context.jitterMs(packet));
    return (2 * ring + 2 * OFFER_SPREAD_HOPS) * hopMs;
  }

  function onReceiverJoin(packet: Packet): void {
    const wanted = readFields(JOIN_LAYOUT, packet);
    const wayBack = wanted && context.mayRelay() && around.admit(packet);
    if (!wayBack) return;
    const stream = wanted.stream | 0;
    if (around.flows.canSupply(stream, wanted.sequence)) {
      wayBack.timer = hal.after(hal.random() * OFFER_SPREAD_HOPS * hopMs, () => offer(wayBack, stream));
    } else {
      around.onOthersSearch(stream);
      context.relay(packet, context.jitterMs(packet));
    }
  }

  function offer(wayBack: Route, stream: number): void {
    const group = groupOfStream(wayBack.stream);
    const route = around.mesh.routes.live(stream);
    const packet = context.control(
      OFFER,
      group,
      writeFields(OFFER_LAYOUT, { searcher: wayBack.stream, stream }),
    );
    // A mended path lasts as long as the round that it mends.
    const lifetimeMs = route ? route.heardAtMs + route.lifetimeMs - hal.now() : around.longestLifetimeMs;
    around.mesh.forwardingGroup.refresh(group, lifetimeMs);
    wayBack.named = true;
    packet.via = wayBack.upstream;
    context.count("offers");
    context.transmit(packet, 0);
  }

  function onOffer(packet: Packet): void {
    const fields = readFields(OFFER_LAYOUT, packet);
    if (!fields) return;
    const named = packet.via === context.id;
    if (named && fields.searcher >>> 16 === context.id) return around.onMended(fields.stream | 0);
    const wayBack = around.searches.live(fields.searcher | 0);
    if (!wayBack) return;
    hal.cancel(wayBack.timer);
    if (named && !wayBack.named && context.mayRelay()) offer(wayBack, fields.stream | 0);
  }

  return { search, onReceiverJoin, onOffer };
}
