// Join replies walk from each member back to the source, and every node that they name joins the forwarding
// group. Hearing the next hop's own reply is the acknowledgement.
import { readFields, writeFields } from "../../wire/body.ts";
import type { Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { ForwardingGroup } from "./forwarding-group.ts";
import { FORWARDING, JOIN_REPLY, REPEATED, REPLY_LAYOUT } from "./messages.ts";
import type { MeshParameters } from "./parameters.ts";
import { groupOfStream, type Route, type RoutingTable } from "./routing-table.ts";

/** The wait grows by this with each attempt, in case the next hop is merely slow. */
const ACKNOWLEDGEMENT_HOPS = 3;
const ATTEMPTS_BEFORE_SPARE = 2;

export interface JoinReplies {
  /** Replies along the route after that many hop times, and a random part of one more. */
  schedule(route: Route, waitHops: number): void;
  onJoinReply(packet: Packet): void;
}

export function createJoinReplies(
  context: ProtocolContext,
  parameters: MeshParameters,
  routes: RoutingTable,
  forwardingGroup: ForwardingGroup,
  onSourceReached: (group: number) => void,
): JoinReplies {
  const hal = context.hal;
  const hopMs = context.hopMs();

  function schedule(route: Route, waitHops: number): void {
    hal.cancel(route.timer);
    route.timer = hal.after((waitHops + hal.random()) * hopMs, () => reply(route));
  }

  function reply(route: Route): void {
    const group = groupOfStream(route.stream);
    const attempts = route.attempts ?? 0;
    const asking =
      !route.confirmed && attempts <= parameters.replyRetries && (route.named || context.isMember(group));
    route.timer = undefined;
    if (!asking && !route.acknowledgementDue) return;
    route.acknowledgementDue = false;

    const flags = (route.named ? FORWARDING : 0) | (attempts ? REPEATED : 0);
    const packet = context.control(
      JOIN_REPLY,
      group,
      writeFields(REPLY_LAYOUT, { stream: route.stream, flags }),
    );
    if (asking) packet.via = nextHop(route, attempts);
    context.count("joinReplies");
    const outgoing = context.transmit(packet, 0);
    // The wait starts on air, or a full queue would breed repeats.
    if (asking && outgoing) outgoing.onSent = () => awaitAcknowledgement(route);
  }

  function nextHop(route: Route, attempts: number): number {
    route.attempts = attempts + 1;
    if (attempts) context.count("replyRetries");
    if (attempts === ATTEMPTS_BEFORE_SPARE && route.spare && parameters.spareUpstream) {
      context.count("spareUpstreams");
      route.upstream = route.spare;
    }
    return route.upstream;
  }

  function awaitAcknowledgement(route: Route): void {
    if (route.timer || routes.live(route.stream) !== route) return;
    schedule(route, ACKNOWLEDGEMENT_HOPS * route.attempts!);
  }

  function onNamed(route: Route, repeated: number): void {
    const group = groupOfStream(route.stream);
    if (!route.hops) onSourceReached(group);
    else if (context.mayRelay() && !route.uncached) forwardingGroup.refresh(group, route.lifetimeMs);
    else return;
    if (route.acknowledgementDue || (route.named && !repeated)) return;
    route.named = route.acknowledgementDue = true;
    schedule(route, 0);
  }

  function onJoinReply(packet: Packet): void {
    const fields = readFields(REPLY_LAYOUT, packet);
    const route = fields && routes.live(fields.stream | 0);
    if (!route) return;
    if (packet.via === context.id) onNamed(route, fields.flags & REPEATED);
    else if (packet.sender === route.upstream && fields.flags & FORWARDING) route.confirmed = true;
  }

  return { schedule, onJoinReply };
}
