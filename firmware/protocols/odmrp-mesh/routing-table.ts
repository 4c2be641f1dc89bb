// The paper's routing table, which also serves as its message cache and its member table.
import type { Timer } from "../../../hal/index.ts";
import type { Table } from "../../table.ts";
import { sequenceLead, type Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";

/** A flood has passed a node, and its replies have come back, within this many hop times. */
const IN_USE_HOPS = 32;

/** The way back to the origin of a flood, as its latest round showed it. */
export interface Route {
  readonly stream: number;
  readonly sequence: number;
  readonly hops: number;
  readonly heardAtMs: number;
  /** How long the route, and a forwarder that it makes, lasts. */
  readonly lifetimeMs: number;
  upstream: number;
  /** Another neighbour that is nearer to the origin than this node. */
  spare?: number;
  /** Set on a member that dropped the query, and would still forward a better copy. */
  uncached?: boolean;
  /** A reply named this node as its next hop. */
  named?: boolean;
  /** The upstream node is known to forward. */
  confirmed?: boolean;
  acknowledgementDue?: boolean;
  attempts?: number;
  timer?: Timer;
}

export interface RoutingTable {
  readonly table: Table<Route>;
  /** The route of that stream, unless it has expired. */
  live(stream: number): Route | undefined;
  /** The route that makes this packet a duplicate, if there is one. */
  seen(packet: Packet): Route | undefined;
  /** False while every row serves a flood in progress: to forget one would start that flood anew. */
  hasRoom(packet: Packet): boolean;
  learn(packet: Packet, hops: number, lifetimeMs: number): Route;
}

export function groupOfStream(stream: number): number {
  return (stream >> 8) & 255;
}

export function createRoutingTable(context: ProtocolContext, name: string, cap: number): RoutingTable {
  const hal = context.hal;
  const inUseMs = IN_USE_HOPS * context.hopMs();
  const table = context.table<Route>(name, cap, stopReplying);

  function stopReplying(route: Route | undefined): void {
    if (route) hal.cancel(route.timer);
  }

  function live(stream: number): Route | undefined {
    const route = table.get(stream);
    if (route && hal.now() - route.heardAtMs < route.lifetimeMs) return route;
  }

  return {
    table,
    live,

    seen(packet) {
      const route = live(packet.stream);
      if (route && sequenceLead(packet.sequence, route.sequence) <= 0) return route;
    },

    hasRoom(packet) {
      const routes = table.values;
      if (routes.length < cap || table.get(packet.stream)) return true;
      if (hal.now() - routes[0].heardAtMs > inUseMs) return true;
      context.count("floodsRefused");
      return false;
    },

    learn(packet, hops, lifetimeMs) {
      const stream = packet.stream;
      stopReplying(table.get(stream));
      return table.set(stream, {
        stream,
        sequence: packet.sequence,
        hops,
        heardAtMs: hal.now(),
        lifetimeMs,
        upstream: packet.sender,
      });
    },
  };
}
