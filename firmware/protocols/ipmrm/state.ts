// What IPMRM's mechanisms share on one node.
import type { Timer } from "../../../hal/index.ts";
import type { Outgoing } from "../../link/send-queue.ts";
import type { Table } from "../../table.ts";
import type { ProtocolContext } from "../protocol.ts";
import { writeWords } from "./messages.ts";
import { createNeighbourInformation, type NeighbourInformation } from "./neighbours.ts";
import type { IpmrmParameters } from "./parameters.ts";
import { addRoute, removeEarlierRounds, ROUTE_WORDS, type Flow } from "./routes.ts";

const FLOW_CAP = 8;
/** Over all flows. When it is reached, new routes are turned away. */
const ROUTE_CAP = 192;
/** In hop times: the replies' turns, with room for a resend or two. */
const SETTLE_HOPS = 76;

/** An entry that waits for something. */
export interface Timed {
  timer?: Timer;
}

export interface State {
  readonly context: ProtocolContext;
  readonly parameters: IpmrmParameters;
  readonly neighbours: NeighbourInformation;
  readonly flows: Table<Flow>;
  readonly hopMs: number;
  /** From a source's request until its replies are in. */
  readonly settleMs: number;
  readonly refreshMs: number;
  /** The flow, unless it is unknown or has expired. */
  findFlow(source: number, group: number): Flow | undefined;
  /** Finds or makes the flow, and gives it a new lease of life. */
  openFlow(source: number, group: number): Flow;
  learnRoute(flow: Flow, destination: number, nextHop: number, factor: number): void;
  /** Sends a control message after a short random wait. */
  say(kind: number, group: number, words: number[], via?: number, hopsLeft?: number): Outgoing | undefined;
  /** Replaces the entry's timer. */
  wait(entry: Timed, ms: number, task: () => void): void;
}

export function flowKey(source: number, group: number): number {
  return (source << 8) | group;
}

export function createState(context: ProtocolContext, parameters: IpmrmParameters): State {
  const hal = context.hal;
  const flows = context.table<Flow>("flows", FLOW_CAP);
  const neighbours = createNeighbourInformation(context, parameters);
  const hopMs = context.hopMs();
  const settleMs = hopMs * SETTLE_HOPS;
  const refreshMs = parameters.refreshMs * context.stretch;
  let refusedRoutes = 0;

  function routeCount(): number {
    return flows.values.reduce((sum, flow) => sum + flow.routes.length, 0) / ROUTE_WORDS;
  }

  function findFlow(source: number, group: number): Flow | undefined {
    const flow = flows.get(flowKey(source, group));
    if (!flow || hal.now() > flow.expiresAtMs) return;
    if (flow.settlesAtMs && hal.now() > flow.settlesAtMs) {
      flow.settlesAtMs = 0;
      removeEarlierRounds(flow);
    }
    return flow;
  }

  context.watch("routes", { usage: () => ({ size: routeCount(), cap: ROUTE_CAP, dropped: refusedRoutes }) });

  return {
    context,
    parameters,
    neighbours,
    flows,
    hopMs,
    settleMs,
    refreshMs,
    findFlow,
    openFlow(source, group) {
      // Expired flows go first, so that their routes take no room.
      flows.values.slice().forEach((old) => {
        if (hal.now() > old.expiresAtMs) flows.remove(flowKey(old.source, old.group));
      });
      const flow = findFlow(source, group) ?? {
        source,
        group,
        routes: new Uint16Array(0),
        round: 0,
        settlesAtMs: 0,
        expiresAtMs: 0,
        upstream: 0,
      };
      flow.expiresAtMs = hal.now() + 2 * refreshMs + settleMs;
      return flows.set(flowKey(source, group), flow);
    },
    learnRoute(flow, destination, nextHop, factor) {
      if (addRoute(flow, destination, nextHop, factor, routeCount() < ROUTE_CAP))
        neighbours.keep(nextHop, flow.expiresAtMs);
      else refusedRoutes++;
    },
    say(kind, group, words, via, hopsLeft) {
      const packet = context.control(kind, group, writeWords(words));
      packet.via = via ?? 0;
      packet.hopsLeft = hopsLeft ?? 0;
      return context.transmit(packet, context.jitterMs(packet));
    },
    wait(entry, ms, task) {
      hal.cancel(entry.timer);
      entry.timer = hal.after(ms, task);
    },
  };
}

/** The source has asked anew: the routes held so far serve only until the new replies are in. */
export function startRound(state: State, flow: Flow): void {
  flow.round = (flow.round + 1) & 255;
  flow.settlesAtMs = state.context.hal.now() + state.settleMs;
}
