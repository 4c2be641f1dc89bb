// IPMRM: several paths from a source to each member, the most reliable for the most important data.
import type { PacketHandler } from "../../link/link.ts";
import type { Packet } from "../../wire/frame.ts";
import type { GroupRole, Protocol, ProtocolContext } from "../protocol.ts";
import { createForwarding } from "./forwarding.ts";
import { createJoining } from "./joining.ts";
import {
  BEACON_WORDS,
  HELLO,
  HOP_LIMIT_REACHED,
  JOIN_OFFER,
  JOIN_REQUEST,
  LINK_BROKEN,
  NOTICE,
  readWords,
  REPAIR_REQUEST,
  REPLY,
  REPLY_DROPPED,
  REQUEST,
} from "./messages.ts";
import { hear, newlyPruned, ownBeacon } from "./neighbours.ts";
import { tellDestination, tellSource } from "./notices.ts";
import type { IpmrmParameters } from "./parameters.ts";
import { createReplies } from "./replies.ts";
import { createRequestHandler } from "./requests.ts";
import type { Flow } from "./routes.ts";
import { createSource } from "./source.ts";
import { createState, findFlow, flowKey, say } from "./state.ts";

export { defaults, ranges } from "./parameters.ts";

export function create(context: ProtocolContext, parameters: IpmrmParameters): Protocol {
  const state = createState(context, parameters);
  const replies = createReplies(state);
  const onRequest = createRequestHandler(state, replies);
  const joining = createJoining(state);
  const forwarding = createForwarding(state, report);
  const source = createSource(state, forwarding.originate);

  function scheduleHello(periods: number): void {
    context.hal.after(periods * parameters.helloMs * context.stretch, () => {
      context.count("hellos");
      say(state, HELLO, 0, ownBeacon(state.neighbours));
      scheduleHello(0.9 + context.hal.random() / 5);
    });
  }

  function liveFlows(): Flow[] {
    return state.flows.values.filter((flow) => findFlow(state, flow.source, flow.group));
  }

  function onHello(packet: Packet, rssiDbm?: number): void {
    const beacon = readWords(packet);
    if (beacon.length < BEACON_WORDS || !newlyPruned(state.neighbours, packet.sender, beacon, rssiDbm))
      return;
    context.count("prunedNeighbours");
    liveFlows().forEach((flow) => forwarding.avoid(flow, packet.sender));
  }

  /** Takes a notice one step nearer to the flow's source, or acts on it there. */
  function report(flow: Flow, notice: number[], hopsLeft?: number): void {
    if (flow.source !== context.id) return tellSource(state, flow, notice, hopsLeft);
    if (notice[0] === HOP_LIMIT_REACHED) context.count("hopLimitNotices");
    if (notice[0] !== LINK_BROKEN) return;
    context.count("brokenLinkNotices");
    source.rebuild(flow.group);
    if (notice.length > 2)
      context.fail(
        { stream: (flowKey(flow.source, flow.group) << 8) | notice[1], sequence: notice[2] },
        "link-broken",
      );
  }

  function onNotice(packet: Packet): void {
    const words = readWords(packet);
    const flow = packet.via === context.id && packet.hopsLeft && findFlow(state, words[0], packet.group);
    if (!flow) return;
    if (words[1] !== REPLY_DROPPED) report(flow, words.slice(1, 4), packet.hopsLeft - 1);
    else if (words[2] !== context.id)
      tellDestination(state, flow, REPLY_DROPPED, words[2], packet.hopsLeft - 1);
    else {
      context.count("droppedReplyNotices");
      // A member none of whose replies got through is on no path, like one that has just joined.
      if (flow.repliesOut && !--flow.repliesOut) joining.join(flow.group);
    }
  }

  function roles(): GroupRole[] {
    const found: GroupRole[] = [];
    const flows = liveFlows();
    flows.forEach((first) => {
      const group = first.group;
      if (found.some((role) => role.group === group)) return;
      const relaying =
        context.mayRelay() &&
        flows.some((flow) => flow.group === group && flow.source !== context.id && flow.routes.length);
      const otherwise = relaying ? "forwarder" : context.isMember(group) ? "destination" : "bystander";
      found.push({ group, role: findFlow(state, context.id, group) ? "source" : otherwise, relaying });
    });
    return found;
  }

  /** Any frame shows that its sender is still there. */
  function hearing(handler: PacketHandler): PacketHandler {
    return (packet, rssiDbm) => {
      hear(state.neighbours, packet.sender);
      handler(packet, rssiDbm);
    };
  }

  scheduleHello(context.hal.random());
  return {
    handlers: {
      0: forwarding.onData,
      1: forwarding.onData,
      2: forwarding.onData,
      [HELLO]: onHello,
      [REQUEST]: onRequest,
      [REPAIR_REQUEST]: onRequest,
      [JOIN_OFFER](packet, rssiDbm) {
        if (packet.via === context.id) joining.onOffer(packet.group);
        onRequest(packet, rssiDbm);
      },
      [JOIN_REQUEST]: joining.onJoinRequest,
      [REPLY]: hearing(replies.onReply),
      [NOTICE]: hearing(onNotice),
    },
    send: source.send,
    join: joining.join,
    roles,
  };
}
