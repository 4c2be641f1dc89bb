// ERASCA: a mesh around an elected core, with a mirror core that stands by. See docs/protocols/erasca.md.
import { DATA } from "../../wire/frame.ts";
import { createForwarding } from "../core-mesh/forwarding.ts";
import { DECLARATION } from "../core-mesh/group.ts";
import { createMesh, type Mesh } from "../core-mesh/mesh.ts";
import type { Protocol, ProtocolContext } from "../protocol.ts";
import { createElection } from "./election.ts";
import { createJoining } from "./join.ts";
import {
  batteryPercent,
  CORE_ELECTION,
  ELECTION_REQUEST,
  ESTABLISHED,
  FAILURE_REQUEST,
  JOIN_ACKNOWLEDGEMENT,
  JOIN_REQUEST,
  MIRROR_OFFER,
  NEWCOMER,
  RESIGNING,
  STATUS_DECLARATION_LAYOUT,
  type ErascaGroup,
} from "./messages.ts";
import { createMirroring } from "./mirror.ts";
import type { ErascaParameters } from "./parameters.ts";

export { defaults, ranges } from "./parameters.ts";

function outranks(declaration: ErascaGroup, group: ErascaGroup): boolean {
  const lead =
    declaration.standing - group.standing ||
    declaration.coreBattery - group.coreBattery ||
    group.core - declaration.core;
  return lead > 0;
}

export function create(context: ProtocolContext, parameters: ErascaParameters): Protocol {
  const mesh: Mesh<ErascaGroup> = createMesh<ErascaGroup>(context, parameters, {
    layout: STATUS_DECLARATION_LAYOUT,
    receiversRelay: false,
    outranks,
    onOwnRound(group) {
      mirroring.select(group);
      group.standing = standingOf(group);
      group.coreBattery = batteryPercent(context.hal);
      group.bestOffer = group.phase = 0;
      return group.standing === RESIGNING;
    },
    onRound(group) {
      group.bestOffer = group.phase = 0;
      watchCore(group);
    },
    onDeclare(group) {
      group.battery = batteryPercent(context.hal);
      mirroring.offer(group);
    },
    onEnterMesh: (group) => joining.request(group),
  });
  const forwarding = createForwarding(context, parameters, mesh);
  const joining = createJoining(context, parameters, mesh, forwarding);
  const mirroring = createMirroring(context, parameters, mesh);
  const election = createElection(context, parameters, mesh);

  function watchCore(group: ErascaGroup): void {
    if (!context.isMember(group.id)) return;
    const resigning = group.standing === RESIGNING;
    if (group.mirror !== context.id) {
      const missed = resigning && !group.mirror ? 0 : parameters.missedDeclarations;
      mesh.waitForMissed(group, missed, election.suspectCore);
    } else if (resigning) mesh.wait(group, 0, takeOver);
    else mesh.waitForMissed(group, parameters.mirrorMissedDeclarations, takeOver);
  }

  function takeOver(group: ErascaGroup): void {
    context.count("mirrorTakeovers");
    mesh.lead(group);
  }

  function standingOf(group: ErascaGroup): number {
    if (context.isMember(group.id) && !mirroring.shouldHandOver(group)) {
      return group.core === context.id && group.childRounds ? ESTABLISHED : NEWCOMER;
    }
    context.count("resignations");
    return RESIGNING;
  }

  function roleName(group: ErascaGroup, receiver: boolean): string {
    if (!receiver) return mesh.relays(group) ? "group-relay" : "non-member";
    if (group.mirror === context.id) return "mirror-core";
    return mesh.relays(group) ? "intermediate-receiver" : "end-receiver";
  }

  let solicitedAtMs = -Infinity;

  return {
    handlers: {
      [DATA]: forwarding.onData,
      [DECLARATION]: mesh.onDeclaration,
      [JOIN_REQUEST]: joining.onRequest,
      [JOIN_ACKNOWLEDGEMENT]: joining.onAcknowledgement,
      [FAILURE_REQUEST]: election.onMessage,
      [ELECTION_REQUEST]: election.onMessage,
      [CORE_ELECTION]: election.onMessage,
      [MIRROR_OFFER]: mirroring.onOffer,
    },

    send(packet) {
      const nowMs = context.hal.now();
      if (forwarding.send(packet) || mesh.groups.get(packet.group) || nowMs < solicitedAtMs + mesh.intervalMs)
        return;
      solicitedAtMs = nowMs;
      joining.solicit(packet.group);
    },

    join(id) {
      const group = mesh.open(id);
      if (mesh.isCore(group)) mesh.lead(group);
      else if (mesh.hasLiveCore(group)) {
        watchCore(group);
        joining.request(group);
      } else {
        joining.solicit(id);
        mesh.wait(group, parameters.joinWaitMs * context.stretch, mesh.claimCore);
      }
    },

    leave(id) {
      const group = mesh.open(id);
      // One last round, in which the core resigns.
      if (group.core === context.id) mesh.lead(group);
      mesh.linger(group);
    },

    roles: () => mesh.roles(roleName),
  };
}
