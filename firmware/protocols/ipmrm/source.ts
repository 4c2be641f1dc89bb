// A source's part: route discovery, holding messages meanwhile, and mapping streams to paths by priority.
import { decodeFrame, type Packet } from "../../wire/frame.ts";
import { LAST_RANK, REQUEST } from "./messages.ts";
import { ownBeacon } from "./neighbours.ts";
import { HIGHEST_FACTOR } from "./reliability.ts";
import type { Flow } from "./routes.ts";
import { findFlow, openFlow, say, startRound, wait, type State, type Timed } from "./state.ts";

const HELD_CAP = 8;
/** Held messages fail once this many requests in a row have found nobody. */
const ATTEMPTS = 3;
const HEAD_START_HOPS = 16;

/** `timer` runs while a discovery, or the rest after a fruitless one, does. */
interface Sending extends Timed {
  askedAtMs: number;
  /** When the next message will set off a discovery. */
  dueAtMs: number;
  fruitless: number;
  /** True while a first discovery runs, whose early replies are not yet all the members. */
  searching?: boolean;
  /** A bit for each priority that was sent since the latest request, and since the one before. */
  streams: number;
  earlierStreams: number;
}

export interface Source {
  send(packet: Packet): void;
  /** Has the group's routes built anew, as soon as the gap since the last time allows. */
  rebuild(group: number): void;
}

export function createSource(state: State, forward: (flow: Flow, packet: Packet) => void): Source {
  const context = state.context;
  const hal = context.hal;
  const parameters = state.parameters;
  const held = context.table<Uint8Array>("heldMessages", context.caps.heldMessages ?? HELD_CAP, (frame) =>
    giveUp(decodeFrame(frame)!),
  );
  const sendings = context.table<Sending>("sendingGroups", context.groupCap, (sending) =>
    hal.cancel(sending.timer),
  );
  let heldSoFar = 0;

  function giveUp(packet: Packet): void {
    context.count("messagesWithoutRoute");
    context.fail(packet, "no-route");
  }

  function takeHeld(group: number, take: (packet: Packet) => void): void {
    held.keys.slice().forEach((key) => {
      const frame = held.get(key);
      if (frame && decodeFrame(frame)!.group === group) take(decodeFrame(held.remove(key)!)!);
    });
  }

  function routedFlow(group: number): Flow | undefined {
    const flow = findFlow(state, context.id, group);
    if (flow && flow.routes.length) return flow;
  }

  function discover(group: number, sending: Sending): void {
    sending.searching = !routedFlow(group);
    sending.askedAtMs = hal.now();
    // Sources that start together must not refresh together for ever.
    sending.dueAtMs = hal.now() + state.refreshMs * (1 - hal.random() / 4);
    sending.earlierStreams = sending.streams;
    sending.streams = 0;
    startRound(state, openFlow(state, context.id, group));
    context.count("discoveries");
    say(
      state,
      REQUEST,
      group,
      ownBeacon(state.neighbours).concat(context.id, HIGHEST_FACTOR, context.id),
      0,
      parameters.hopLimit,
    );
    wait(state, sending, state.settleMs + state.hopMs, () => onSettled(group, sending));
  }

  function onSettled(group: number, sending: Sending): void {
    sending.searching = false;
    if (routedFlow(group)) return resume(group, sending);
    sending.fruitless = Math.min(sending.fruitless + 1, ATTEMPTS);
    wait(state, sending, (sending.fruitless - 1) * ATTEMPTS * state.settleMs, () => resume(group, sending));
    if (sending.fruitless === ATTEMPTS) takeHeld(group, giveUp);
  }

  function resume(group: number, sending: Sending): void {
    sending.timer = undefined;
    if (routedFlow(group)) {
      sending.fruitless = 0;
      takeHeld(group, send);
    } else if (held.values.some((frame) => decodeFrame(frame)!.group === group)) discover(group, sending);
    else sending.fruitless = 0;
  }

  /** The most urgent stream in use takes the best path, the next stream the next, and so on. */
  function rankOf(priority: number, sending: Sending): number {
    let rank = 0;
    for (let other = 0; other < priority; other++) {
      rank += ((sending.streams | sending.earlierStreams) >> other) & 1;
    }
    return parameters.priorityPaths ? Math.min(rank, LAST_RANK) : 0;
  }

  function send(packet: Packet): void {
    const group = packet.group;
    const sending =
      sendings.get(group) ??
      sendings.set(group, { askedAtMs: 0, dueAtMs: 0, fruitless: 0, streams: 0, earlierStreams: 0 });
    const flow = routedFlow(group);
    if (!sending.timer) {
      if (!flow) discover(group, sending);
      // A refresh lets the message get ahead, so that the two do not collide.
      else if (hal.now() >= sending.dueAtMs)
        wait(state, sending, HEAD_START_HOPS * state.hopMs, () => discover(group, sending));
    }
    sending.streams |= 1 << packet.priority;
    if (!flow || sending.searching) return void held.set(heldSoFar++, packet.bytes);
    packet.kind = rankOf(packet.priority, sending);
    context.count("sentOnPath" + packet.kind);
    forward(flow, packet);
  }

  function rebuild(group: number): void {
    const sending = sendings.get(group);
    if (!sending || sending.timer || !parameters.rebuild) return;
    const allowedAtMs = sending.askedAtMs + parameters.rebuildGapMs * context.stretch;
    if (sending.dueAtMs <= allowedAtMs) return;
    context.count("rebuilds");
    sending.dueAtMs = allowedAtMs;
    if (hal.now() >= allowedAtMs) discover(group, sending);
  }

  return { send, rebuild };
}
