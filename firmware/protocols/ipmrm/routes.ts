// Routing information (RI) for one source in one group: each destination's next hops, the best first.
import { nextHopBit } from "./messages.ts";

/** A route is four words, its destination first. */
const NEXT_HOP = 1;
const WEAKEST_FACTOR = 2;
const ROUND = 3;
export const ROUTE_WORDS = 4;

/** The destination of a route that local repair made: whatever lies beyond its far end. */
export const BEYOND_REPAIR = 0;

/** A route of lower normalised priority carries no stream, and only stands by. */
const LEAST_PRIORITY = 0.1;

export interface Flow {
  readonly source: number;
  readonly group: number;
  /** Sorted by destination, then by falling factor. Changed only through this file. */
  routes: Uint16Array;
  /** Counts the source's requests. Routes of earlier rounds serve until `settlesAtMs`. */
  round: number;
  settlesAtMs: number;
  expiresAtMs: number;
  /** The weakest factor, then the path, by which the source's latest request came. */
  arrival?: Uint16Array;
  /** Where notices for the source go. */
  upstream: number;
  /** The last result of `viaFor`, with its rank above the low 16 bits. */
  cachedVia?: number;
  /** The rank and sequence of the latest data frame that named this node. */
  namedAt?: number;
  repairing?: boolean;
  /** At a destination: its replies to the latest request that have not been reported dropped. */
  repliesOut?: number;
}

/** Espruino's typed arrays do not all give `undefined` beyond their ends. */
function leadsTo(routes: Uint16Array, at: number, destination: number): boolean {
  return at >= 0 && at < routes.length && routes[at] === destination;
}

function splice(flow: Flow, at: number, removeWords: number, insert: number[]): void {
  const old = flow.routes;
  const routes = new Uint16Array(old.length - removeWords + insert.length);
  routes.set(old.subarray(0, at));
  routes.set(insert, at);
  routes.set(old.subarray(at + removeWords), at + insert.length);
  flow.routes = routes;
  flow.cachedVia = undefined;
}

/** Removes the routes that `matches`, given the index of each. Returns how many destinations lost their last. */
function removeRoutes(flow: Flow, matches: (routes: Uint16Array, at: number) => boolean): number {
  let stranded = 0;
  for (let at = flow.routes.length; (at -= ROUTE_WORDS) >= 0;) {
    const routes = flow.routes;
    if (!matches(routes, at)) continue;
    const shared =
      leadsTo(routes, at + ROUTE_WORDS, routes[at]) || leadsTo(routes, at - ROUTE_WORDS, routes[at]);
    if (!shared || routes[at] === BEYOND_REPAIR) stranded++;
    splice(flow, at, ROUTE_WORDS, []);
  }
  return stranded;
}

export function removeNextHop(flow: Flow, nextHop: number): number {
  return removeRoutes(flow, (routes, at) => routes[at + NEXT_HOP] === nextHop);
}

export function removeEarlierRounds(flow: Flow): number {
  return removeRoutes(flow, (routes, at) => routes[at + ROUND] !== flow.round);
}

/** Several paths may share a next hop, which then counts for the best of them. False if there was no room. */
export function addRoute(
  flow: Flow,
  destination: number,
  nextHop: number,
  factor: number,
  room: boolean,
): boolean {
  const routes = flow.routes;
  let at = 0;
  while (at < routes.length && routes[at] < destination) at += ROUTE_WORDS;
  let twin = at;
  while (leadsTo(routes, twin, destination) && routes[twin + NEXT_HOP] !== nextHop) twin += ROUTE_WORDS;
  if (leadsTo(routes, twin, destination)) {
    if (routes[twin + ROUND] === flow.round && routes[twin + WEAKEST_FACTOR] >= factor) return true;
    splice(flow, twin, ROUTE_WORDS, []);
  } else if (!room) return false;
  // Among equals, the destination itself comes first: that path needs no further relay.
  const beats = nextHop === destination ? factor + 1 : factor;
  while (leadsTo(flow.routes, at, destination) && flow.routes[at + WEAKEST_FACTOR] >= beats)
    at += ROUTE_WORDS;
  splice(flow, at, 0, [destination, nextHop, factor, flow.round]);
  return true;
}

/** A route's factor over the best for its destination, cut to hundredths as in the paper's table 4. */
export function normalisedPriority(factor: number, bestFactor: number): number {
  return factor < bestFactor ? Math.floor((100 * factor) / bestFactor) / 100 : 1;
}

/** Visits each destination's route of that rank, or the last that is fit for use if it has fewer. */
export function forChosenRoutes(
  flow: Flow,
  rank: number,
  visit: (nextHop: number, destination: number) => void,
): void {
  const routes = flow.routes;
  for (let best = 0, at = 0; best < routes.length; best = at) {
    const destination = routes[best];
    let chosen = best;
    while (leadsTo(routes, (at += ROUTE_WORDS), destination) && destination !== BEYOND_REPAIR) {
      if (at - best > rank * ROUTE_WORDS) continue;
      if (normalisedPriority(routes[at + WEAKEST_FACTOR], routes[best + WEAKEST_FACTOR]) >= LEAST_PRIORITY)
        chosen = at;
    }
    visit(routes[chosen + NEXT_HOP], destination);
  }
}

/** Names the next hops that must relay a data frame of that rank. A destination just listens. */
export function viaFor(flow: Flow, rank: number): number {
  if (flow.cachedVia === undefined || flow.cachedVia >> 16 !== rank) {
    flow.cachedVia = rank << 16;
    forChosenRoutes(flow, rank, (nextHop, destination) => {
      if (nextHop !== destination) flow.cachedVia! |= nextHopBit(nextHop);
    });
  }
  return flow.cachedVia & 0xffff;
}
