// The second method, the paper's section 4.2: a query that strays from the previous forwarding group is lost.
import type { Source } from "../odmrp-mesh/source.ts";
import type { ProtocolContext } from "../protocol.ts";
import { FIRST_NEGATIVE, FUZZY_ONLY, PLAIN, type JoinQuery } from "./join-query.ts";
import type { FbodmrpParameters } from "./parameters.ts";

/** Queries too close together mean broken links, and too far apart that the forwarders have expired. */
export function hasPreviousForwardingGroup(context: ProtocolContext, source: Source): boolean {
  const nowMs = context.hal.now();
  return nowMs - source.queriedAtMs >= source.refreshMs && nowMs <= source.meshUntilMs;
}

export function isConfined(query: JoinQuery): boolean {
  return query.type !== FUZZY_ONLY && query.type !== PLAIN && query.nopfg < FIRST_NEGATIVE;
}

/** Counts this node among those that the query has visited. */
export function visit(query: JoinQuery, previousForwarder: boolean): void {
  if (previousForwarder) query.nopfg++;
  query.strayHops = previousForwarder ? 0 : query.strayHops + 1;
}

export function isLost(query: JoinQuery, hops: number, parameters: FbodmrpParameters): boolean {
  const minimumHops = parameters.minimumHops;
  return (hops >= minimumHops && query.nopfg < parameters.nopfg) || query.strayHops >= minimumHops;
}
