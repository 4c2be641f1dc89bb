// The request phase. A request (RQ) gathers its path and that path's weakest factor. Its copies are compared in
// the temporary information (TI): the best is passed on, and a destination replies to the best few.
import { Slots } from "../../link/slots.ts";
import { MAX_HOPS, replaceBody, type Packet } from "../../wire/frame.ts";
import {
  BEACON_WORDS,
  HOP_LIMIT_REACHED,
  JOIN_OFFER,
  listOf,
  readWords,
  REPAIR_REQUEST,
  REQUEST,
  writeWords,
} from "./messages.ts";
import { measurePair, ownBeacon, prunes, silentForMs } from "./neighbours.ts";
import { tellSource } from "./notices.ts";
import type { Replies } from "./replies.ts";
import { BEYOND_REPAIR, type Flow } from "./routes.ts";
import { findFlow, flowKey, openFlow, startRound, wait, type State, type Timed } from "./state.ts";

const TEMPORARY_CAP = 4;
const SEEN_CAP = 24;
/** In hop times: the wait for a non-pruned neighbour's copy, and a destination's wait for further paths. */
const WEAK_LINK_HOPS = 6;
const COLLECT_HOPS = 3;

interface Temporary extends Timed {
  readonly request: Packet;
  readonly flow: Flow;
  /** The best copies so far, best first: each the weakest factor, then the path. */
  readonly copies: Uint16Array[];
  /** True until a copy comes from a neighbour that is not pruned. */
  weak: boolean;
}

export function createRequestHandler(
  state: State,
  replies: Replies,
): (packet: Packet, rssiDbm?: number) => void {
  const context = state.context;
  const parameters = state.parameters;
  const temporary = context.table<Temporary>(
    "temporaryInformation",
    context.caps.requests ?? TEMPORARY_CAP,
    (entry) => context.hal.cancel(entry.timer),
  );
  const seen = new Slots(SEEN_CAP);
  context.watch("seenRequests", seen);

  function passOn(entry: Temporary): void {
    const request = entry.request;
    const flow = entry.flow;
    const best = listOf(entry.copies[0]);
    const hops = best.length - 1;
    if (request.kind === REQUEST) {
      flow.arrival = entry.copies[0];
      flow.upstream = best[hops];
      if (hops >= parameters.hopLimit) {
        context.count("hopLimitReached");
        return tellSource(state, flow, [HOP_LIMIT_REACHED]);
      }
      // Copies differ in length, so the count follows the one that was chosen.
      request.hopsLeft = parameters.hopLimit - hops + 1;
    }
    replaceBody(request, writeWords(ownBeacon(state.neighbours).concat(flow.source, best, context.id)));
    context.relay(request, 0);
  }

  function reply(entry: Temporary): void {
    const kind = entry.request.kind;
    const flow = entry.flow;
    // The far end of a broken link makes one reply, which stands for all that lies beyond it.
    const destination = kind === REPAIR_REQUEST && flow.routes.length ? BEYOND_REPAIR : context.id;
    if (destination && !context.isMember(flow.group)) return;
    entry.copies.forEach((copy, rank) => {
      if (rank && (kind === REPAIR_REQUEST || prunes(state.neighbours, copy[0]))) return;
      context.count("replies");
      if (kind === REQUEST) flow.repliesOut = rank + 1;
      replies.send(flow, listOf(copy).slice(1), destination, copy[0]);
    });
  }

  function onCompared(key: number, waitedForBetter: boolean): void {
    const entry = temporary.get(key)!;
    if (entry.weak) {
      if (!waitedForBetter)
        return wait(state, entry, WEAK_LINK_HOPS * state.hopMs, () => onCompared(key, true));
      context.count("weakLinksUsed");
    }
    if (entry.request.via !== context.id) passOn(entry);
    const forThisNode =
      entry.request.kind === REQUEST ? context.isMember(entry.flow.group) : entry.request.via === context.id;
    if (forThisNode) wait(state, entry, COLLECT_HOPS * state.hopMs, () => reply(temporary.remove(key)!));
    else temporary.remove(key);
  }

  /** A repair goes only through nodes that can reach its target, and one of them is enough. */
  function concernsThisNode(request: Packet, source: number, hops: number, key: number): boolean {
    if (request.kind === REQUEST) return source === request.origin && source !== context.id && !request.via;
    if (request.via === context.id) return source !== context.id;
    if (request.kind === JOIN_OFFER) return false;
    if (hops > 1) {
      const entry = temporary.remove(key);
      if (entry) context.hal.cancel(entry.timer);
      return false;
    }
    const silentMs = silentForMs(state.neighbours, request.via);
    return silentMs !== undefined && silentMs < 1.5 * parameters.helloMs * context.stretch;
  }

  function open(key: number, request: Packet, source: number): Temporary | undefined {
    if (request.kind !== JOIN_OFFER) {
      if (seen.keys.indexOf(key) >= 0) return;
      seen.usedAtMs[seen.claim(key)] = context.hal.now();
    }
    const flow =
      request.kind === REQUEST
        ? openFlow(state, source, request.group)
        : (findFlow(state, source, request.group) ?? openFlow(state, source, request.group));
    if (request.kind === REQUEST) startRound(state, flow);
    const entry = temporary.set(key, { request, flow, copies: [], weak: true });
    wait(state, entry, (0.5 + context.hal.random()) * state.hopMs, () => onCompared(key, false));
    return entry;
  }

  return (request, rssiDbm) => {
    const words = readWords(request);
    const source = words[BEACON_WORDS];
    const path = words.slice(BEACON_WORDS + 2);
    if (!source || path[path.length - 1] !== request.sender || path.length > MAX_HOPS) return;
    const factor = measurePair(state.neighbours, request.sender, words, rssiDbm);
    // Offers of one flow are compared with each other. The epoch keeps a restarted node's requests apart.
    const key =
      request.kind === JOIN_OFFER
        ? flowKey(source, request.group)
        : (request.origin << 16) | ((request.sequence + 4099 * request.stream) & 0xffff);
    if (path.indexOf(context.id) >= 0 || !concernsThisNode(request, source, path.length, key)) return;
    const pruned = prunes(state.neighbours, factor);
    if (pruned) context.count("prunedRequests");
    const entry = (!pruned || parameters.weakLinks) && (temporary.get(key) ?? open(key, request, source));
    if (!entry) return;
    if (!pruned) entry.weak = false;

    const copy = new Uint16Array([Math.min(words[BEACON_WORDS + 1], factor)].concat(path));
    const place = entry.copies.filter(
      (other) => other[0] > copy[0] || (other[0] === copy[0] && other.length <= copy.length),
    ).length;
    entry.copies.splice(place, 0, copy);
    if (entry.copies.length > parameters.paths) entry.copies.pop();
  };
}
