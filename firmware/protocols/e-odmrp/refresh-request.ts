// When no ring finds the mesh, a member floods a request, and the source starts again from the shortest period.
import { readFields, writeFields } from "../../wire/body.ts";
import type { Packet } from "../../wire/frame.ts";
import { groupOfStream, type Route } from "../odmrp-mesh/routing-table.ts";
import type { Sources } from "../odmrp-mesh/source.ts";
import type { ProtocolContext } from "../protocol.ts";

export const REFRESH_REQUEST = 7;

const REQUEST_LAYOUT = { stream: 4 };

export interface RefreshRequests {
  /** Whether any member has asked for that stream within the shortest period. */
  pending(stream: number): boolean;
  request(stream: number): void;
  onRefreshRequest(packet: Packet): void;
}

export function createRefreshRequests(
  context: ProtocolContext,
  shortestPeriodMs: number,
  sources: Sources,
  admit: (packet: Packet) => Route | undefined,
): RefreshRequests {
  const hal = context.hal;
  const requestedAtMs = context.table<number>("refreshRequests", context.groupCap);

  function pending(stream: number): boolean {
    return hal.now() - (requestedAtMs.get(stream) ?? -Infinity) < shortestPeriodMs;
  }

  function request(stream: number): void {
    requestedAtMs.set(stream, hal.now());
    context.count("refreshRequests");
    context.transmit(
      context.control(REFRESH_REQUEST, groupOfStream(stream), writeFields(REQUEST_LAYOUT, { stream })),
      0,
    );
  }

  function onRefreshRequest(packet: Packet): void {
    const fields = readFields(REQUEST_LAYOUT, packet);
    if (!fields || !admit(packet) || pending(fields.stream | 0)) return;
    requestedAtMs.set(fields.stream | 0, hal.now());
    context.relay(packet, context.jitterMs(packet));

    const wantedSource = fields.stream >>> 16 || context.id;
    const source = wantedSource === context.id && sources.table.get(packet.group);
    if (!source || !source.sentSinceQuery || source.discovering) return;
    context.count("earlyRefreshes");
    sources.query(source);
  }

  return { pending, request, onRefreshRequest };
}
