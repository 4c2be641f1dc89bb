// ODMRP itself. Its relatives differ in what a join query carries, and in which copies they forward.
import type { PacketHandler } from "../../link/link.ts";
import { DATA, MAX_HOPS, replaceBody, type Packet } from "../../wire/frame.ts";
import type { GroupRole, Protocol, ProtocolContext } from "../protocol.ts";
import { createForwardingGroup, type ForwardingGroup } from "./forwarding-group.ts";
import { createJoinReplies } from "./join-reply.ts";
import { hopCount, JOIN_QUERY, JOIN_REPLY } from "./messages.ts";
import { periodStretch, type MeshParameters } from "./parameters.ts";
import { createRoutingTable, groupOfStream, type RoutingTable } from "./routing-table.ts";
import { createSources, type Source, type Sources } from "./source.ts";

const ROUTE_CAP = 16;
/** A member replies once the flood has left its neighbourhood, and later still if it hopes for a better copy. */
const REPLY_AFTER_HOPS = 1;
const BETTER_COPY_HOPS = 4;

/** What a node makes of one copy of a join query. */
export interface Verdict {
  /** The fields after the hop count in the copy that goes on. Without them the copy is dropped. */
  readonly fields?: number[];
  /** Added to the random wait before it goes on. */
  readonly delayMs?: number;
  /** In place of `forwardingMs`. */
  readonly lifetimeMs?: number;
}

export interface QueryPolicy {
  /** The fields after the hop count in a source's next query. May change the source's periods. */
  originate(source: Source): number[];
  /** `undefined` for a query that cannot be read. */
  judge(packet: Packet, hops: number): Verdict | undefined;
}

export interface Mesh extends Required<Protocol> {
  readonly handlers: Record<number, PacketHandler>;
  readonly forwardingGroup: ForwardingGroup;
  readonly routes: RoutingTable;
  readonly sources: Sources;
}

export function createMesh(context: ProtocolContext, parameters: MeshParameters, policy: QueryPolicy): Mesh {
  const stretch = periodStretch(context);
  const forwardingGroup = createForwardingGroup(context);
  const routes = createRoutingTable(context, "routes", context.caps.sourceRoutes ?? ROUTE_CAP);
  const sources = createSources(context, parameters, stretch, routes, policy.originate);
  const replies = createJoinReplies(context, parameters, routes, forwardingGroup, sources.onReached);
  const joined: number[] = [];

  function onJoinQuery(packet: Packet): void {
    const hops = hopCount(packet);
    if (!hops || hops > MAX_HOPS + 1 || packet.origin === context.id) return;
    const known = routes.seen(packet);
    if (known) {
      if (known.sequence !== packet.sequence) return;
      if (!known.spare && hops <= known.hops && packet.sender !== known.upstream) known.spare = packet.sender;
      if (!known.uncached) return;
    }
    const verdict = routes.hasRoom(packet) && policy.judge(packet, hops);
    if (!verdict) return;
    const fields = verdict.fields;
    const member = context.isMember(packet.group);
    if (!fields && (known || !member)) return;

    const route = routes.learn(packet, hops, verdict.lifetimeMs ?? parameters.forwardingMs * stretch);
    if (member) replies.schedule(route, fields ? REPLY_AFTER_HOPS : BETTER_COPY_HOPS);
    if (!fields) return void (route.uncached = true);
    replaceBody(packet, [hops + 1].concat(fields));
    if (context.relay(packet, (verdict.delayMs ?? 0) + context.jitterMs(packet))) {
      context.count("queriesForwarded");
    }
  }

  function join(group: number): void {
    joined.push(group);
    routes.table.keys.forEach((stream) => {
      const route = groupOfStream(stream) === group && routes.live(stream);
      if (route) replies.schedule(route, 0);
    });
  }

  function roleIn(group: number): GroupRole {
    const source = sources.table.get(group);
    const relaying = forwardingGroup.has(group) && context.mayRelay();
    let role = context.isMember(group) ? "member" : "";
    if (relaying) role = "forwarder";
    if (source && source.timer) role = "source";
    return { group, role, relaying };
  }

  function roles(): GroupRole[] {
    return joined
      .concat(sources.table.keys, forwardingGroup.groups)
      .filter((group, index, groups) => groups.indexOf(group) === index)
      .map(roleIn)
      .filter((each) => each.role);
  }

  return {
    handlers: {
      [DATA]: forwardingGroup.onData,
      [JOIN_QUERY]: onJoinQuery,
      [JOIN_REPLY]: replies.onJoinReply,
    },
    send: sources.send,
    join,
    leave: (group) => void joined.splice(joined.indexOf(group), 1),
    roles,
    forwardingGroup,
    routes,
    sources,
  };
}
