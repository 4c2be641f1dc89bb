// Core failure announcement and core election. Each message floods once, since a node passes on only
// what takes it to a later phase, or names a better candidate than it knew.
import type { Outgoing } from "../../link/send-queue.ts";
import { layoutBytes, readFields, writeFields, type Fields } from "../../wire/body.ts";
import { MAX_NODE_ID, sequenceLead, type Packet } from "../../wire/frame.ts";
import type { Mesh } from "../core-mesh/mesh.ts";
import type { ProtocolContext } from "../protocol.ts";
import {
  batteryPercent,
  CANDIDATE_LAYOUT,
  CORE_ELECTION,
  ELECTION_REQUEST,
  FAILURE_REQUEST,
  LOST_CORE_LAYOUT,
  type ErascaGroup,
} from "./messages.ts";
import type { ErascaParameters } from "./parameters.ts";

const VOTE_SPREAD_HOPS = 3;

type Candidate = Fields<typeof CANDIDATE_LAYOUT>;

export interface Election {
  /** The receiver has missed too many declarations. */
  suspectCore(group: ErascaGroup): void;
  /** Takes failure requests, election requests and core election messages. */
  onMessage(packet: Packet): void;
}

/** Battery first, then neighbours, then the lower id. */
function scoreOf(candidate: Candidate): number {
  return (candidate.battery * 256 + candidate.neighbours) * 65536 + MAX_NODE_ID - candidate.candidate;
}

export function createElection(
  context: ProtocolContext,
  parameters: ErascaParameters,
  mesh: Mesh<ErascaGroup>,
): Election {
  const electionMs = parameters.electionMs * context.stretch;
  let waitingVote: Outgoing | undefined;
  let waitingVoteGroup = 0;

  function flood(group: ErascaGroup, kind: number, candidate?: Candidate): Outgoing | undefined {
    const body = writeFields(LOST_CORE_LAYOUT, group);
    if (candidate) writeFields(CANDIDATE_LAYOUT, candidate, body);
    const packet = context.control(kind, group.id, body);
    // A vote stands back, so that it does not collide with the request's flood.
    const waitMs = candidate
      ? (2 + VOTE_SPREAD_HOPS * context.hal.random()) * context.hopMs()
      : context.jitterMs(packet);
    return context.mayRelay() ? context.transmit(packet, waitMs) : undefined;
  }

  function suspectCore(group: ErascaGroup): void {
    if (!parameters.failureAnnouncement) return confirmFailure(group);
    context.count("failureRequests");
    awaitCore(group);
  }

  function awaitCore(group: ErascaGroup): void {
    group.phase = FAILURE_REQUEST;
    flood(group, FAILURE_REQUEST);
    if (context.isMember(group.id))
      mesh.wait(group, parameters.failureTimeoutMs * context.stretch, confirmFailure);
  }

  function confirmFailure(group: ErascaGroup): void {
    context.count("failureAnnouncements");
    if (parameters.election) enterElection(group);
    else mesh.claimCore(group);
  }

  function enterElection(group: ErascaGroup): void {
    group.phase = ELECTION_REQUEST;
    group.topmost = 0;
    flood(group, ELECTION_REQUEST);
    if (!context.isMember(group.id)) return;
    mesh.wait(group, electionMs, countVotes);
    vote(group, {
      battery: batteryPercent(context.hal),
      neighbours: context.neighbours.recent((parameters.missedDeclarations + 2) * mesh.intervalMs).length,
      candidate: context.id,
    });
  }

  function vote(group: ErascaGroup, candidate: Candidate): void {
    const score = scoreOf(candidate);
    if (score <= group.topmost) return;
    group.topmost = score;
    if (waitingVoteGroup === group.id) context.callOff(waitingVote);
    waitingVote = flood(group, CORE_ELECTION, candidate);
    waitingVoteGroup = group.id;
    // A sent frame must not keep its memory.
    if (waitingVote) waitingVote.onSent = () => (waitingVote = undefined);
  }

  function countVotes(group: ErascaGroup): void {
    // Should the winner's declaration never come, the losers step in, and their cores merge.
    if (MAX_NODE_ID - (group.topmost % 65536) !== context.id)
      return mesh.wait(group, mesh.intervalMs + electionMs, mesh.claimCore);
    context.count("elections");
    mesh.lead(group);
  }

  function onMessage(packet: Packet): void {
    const lost = readFields(LOST_CORE_LAYOUT, packet);
    const group = mesh.groups.get(packet.group);
    if (!lost || !group || !group.core) return;
    const sameCore = lost.core === group.core;
    if (mesh.hasLiveCore(group) && (!sameCore || sequenceLead(group.sequence, lost.sequence) > 0)) {
      context.count("failuresDenied");
      return mesh.declareSoon(group);
    }
    if (mesh.isCore(group)) return mesh.lead(group);
    if (packet.kind === FAILURE_REQUEST) return group.phase ? undefined : awaitCore(group);
    if (group.phase !== ELECTION_REQUEST) enterElection(group);
    const candidate = readFields(CANDIDATE_LAYOUT, packet, layoutBytes(LOST_CORE_LAYOUT));
    if (candidate) vote(group, candidate);
  }

  return { suspectCore, onMessage };
}
