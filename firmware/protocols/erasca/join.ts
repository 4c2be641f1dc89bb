// Receiver group formation: a join request climbs from parent to parent until it meets the mesh.
import type { Packet } from "../../wire/frame.ts";
import type { Forwarding } from "../core-mesh/forwarding.ts";
import type { Mesh } from "../core-mesh/mesh.ts";
import type { ProtocolContext } from "../protocol.ts";
import { JOIN_ACKNOWLEDGEMENT, JOIN_REQUEST, type ErascaGroup } from "./messages.ts";
import type { ErascaParameters } from "./parameters.ts";

export interface Joining {
  /** Asks the parent for the group's data. */
  request(group: ErascaGroup): void;
  /** A request to nobody in particular, which neighbours answer with their status declaration. */
  solicit(groupId: number): void;
  onRequest(packet: Packet): void;
  onAcknowledgement(packet: Packet): void;
}

export function createJoining(
  context: ProtocolContext,
  parameters: ErascaParameters,
  mesh: Mesh<ErascaGroup>,
  forwarding: Forwarding,
): Joining {
  return {
    request(group) {
      if (!parameters.joinHandshake || !group.connectivity.length) return;
      context.count("joinRequests");
      forwarding.sendToParent(group, context.control(JOIN_REQUEST, group.id, []), group.id);
    },

    solicit(groupId) {
      if (!parameters.joinHandshake) return;
      const request = context.control(JOIN_REQUEST, groupId, []);
      context.transmit(request, context.jitterMs(request));
    },

    onRequest(packet) {
      const group = mesh.groups.get(packet.group);
      if (!group) return;
      if (!packet.via) return mesh.declareSoon(group);
      if (packet.via !== context.id || (group.distance && !context.mayRelay())) return;
      const acknowledgement = context.control(JOIN_ACKNOWLEDGEMENT, group.id, []);
      acknowledgement.via = packet.sender;
      context.count("joinAcknowledgements");
      context.transmit(acknowledgement, 0);
      mesh.noteChild(group);
    },

    onAcknowledgement(packet) {
      if (packet.via === context.id) forwarding.acknowledge(packet.group);
    },
  };
}
