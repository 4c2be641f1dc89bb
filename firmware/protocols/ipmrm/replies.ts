// The reply phase. A reply (RP) retraces its request's path, and leaves a route at each node that it visits.
// Replies that wait for the same next hop share a frame.
import { MAX_HOPS, type Packet } from "../../wire/frame.ts";
import { listOf, readWords, REPLY, REPLY_DROPPED } from "./messages.ts";
import { tellDestination } from "./notices.ts";
import type { Flow } from "./routes.ts";
import { findFlow, flowKey, learnRoute, say, wait, type State, type Timed } from "./state.ts";

const WAITING_CAP = 6;
const MOST_REPLIES_A_FRAME = 25;
/** In hop times: how long replies gather at a node, and how long its next hop has to pass them on. */
const GATHER_HOPS = 4;
const CONFIRM_HOPS = 12;
/** Within this many hops of a source, replies to its request leave in turns, the farthest first. */
const USUAL_DEPTH = 8;
const RESENDS = 2;

interface Batch extends Timed {
  readonly flow: Flow;
  /** From the node that asked to the next hop. Empty at the node that asked, whose frame only confirms. */
  readonly path: Uint16Array;
  /** Each a destination in the high half and its path's weakest factor in the low. */
  replies: Int32Array;
  sends: number;
}

export interface Replies {
  /** Sends a reply back along `path`. */
  send(flow: Flow, path: number[], destination: number, factor: number): void;
  onReply(packet: Packet): void;
}

function batchKey(source: number, group: number, nextHop: number): number {
  return flowKey(source, group) * 65536 + nextHop;
}

export function createReplies(state: State): Replies {
  const context = state.context;
  const waiting = context.table<Batch>("waitingReplies", context.caps.replies ?? WAITING_CAP, release);

  function transmit(batch: Batch): void {
    const path = listOf(batch.path);
    const words = [batch.flow.source, path.length].concat(path);
    batch.replies.forEach((reply) => words.push(reply >>> 16, reply & 0xffff));
    context.count(batch.sends++ ? "repliesResent" : "replyFrames");
    say(state, REPLY, batch.flow.group, words, path.pop());
  }

  /** With no room to wait any longer, a batch leaves at once and is not confirmed. */
  function release(batch: Batch): void {
    context.hal.cancel(batch.timer);
    if (!batch.sends) transmit(batch);
  }

  /** Apart from its callers, so that the timer does not keep their lists alive. */
  function schedule(key: number, ms: number): void {
    wait(state, waiting.get(key)!, ms, () => onTimeout(key));
  }

  function onTimeout(key: number): void {
    const batch = waiting.get(key)!;
    if (batch.sends > RESENDS) {
      context.count("repliesDropped");
      batch.replies.forEach((reply) => tellDestination(state, batch.flow, REPLY_DROPPED, reply >>> 16));
    } else {
      transmit(batch);
      if (batch.path.length && state.parameters.resend) {
        return schedule(key, CONFIRM_HOPS * state.hopMs);
      }
    }
    waiting.remove(key);
  }

  function send(flow: Flow, path: number[], destination: number, factor: number): void {
    const key = batchKey(flow.source, flow.group, path.length && path[path.length - 1]);
    const room = Math.min((context.maxBodyBytes - 4 - 2 * path.length) >> 2, MOST_REPLIES_A_FRAME);
    const reply = (destination << 16) | factor;
    const earlier = waiting.get(key);
    let replies = earlier ? listOf(earlier.replies).filter((other) => other !== reply) : [];
    if (earlier && replies.length >= room) {
      context.count("repliesSplit");
      release(earlier);
      replies = [];
    }
    waiting.set(key, {
      flow,
      path: new Uint16Array(path),
      replies: new Int32Array(replies.concat(reply)),
      sends: 0,
      timer: earlier && earlier.timer,
    });
    if (replies.length && !earlier!.sends) return;
    // The request itself took about a hop time for each hop, hence the one added.
    const turnAtMs =
      flow.settlesAtMs - state.settleMs + (USUAL_DEPTH + 1 - path.length) * (GATHER_HOPS + 1) * state.hopMs;
    const untilTurnMs = flow.settlesAtMs ? turnAtMs - context.hal.now() : 0;
    const spreadMs = context.hal.random() * state.hopMs * (untilTurnMs > 0 ? GATHER_HOPS : 1);
    schedule(key, Math.max(untilTurnMs, 0) + spreadMs);
  }

  /** Hearing the next hop pass replies on is their acknowledgement. */
  function confirm(key: number, passedOn: number[]): void {
    const batch = waiting.get(key);
    if (!batch || !batch.sends) return;
    batch.replies = new Int32Array(listOf(batch.replies).filter((reply) => passedOn.indexOf(reply) < 0));
    if (!batch.replies.length) release(waiting.remove(key)!);
  }

  function onReply(packet: Packet): void {
    const words = readWords(packet);
    const source = words[0];
    const hopCount = words[1];
    const replies: number[] = [];
    for (let at = 3 + hopCount; at < words.length; at += 2) replies.push((words[at - 1] << 16) | words[at]);
    confirm(batchKey(source, packet.group, packet.sender), replies);

    const path = words.slice(2, 2 + hopCount);
    if (packet.via !== context.id || !replies.length || hopCount > MAX_HOPS || path.pop() !== context.id)
      return;
    if (path.indexOf(context.id) >= 0 || (path.length && !context.mayRelay())) return;
    const flow = findFlow(state, source, packet.group);
    if (!flow) return;
    if (!path.length) flow.repairing = false;
    replies.forEach((reply) => {
      learnRoute(state, flow, reply >>> 16, packet.sender, reply & 0xffff);
      send(flow, path, reply >>> 16, reply & 0xffff);
    });
  }

  return { send, onReply };
}
