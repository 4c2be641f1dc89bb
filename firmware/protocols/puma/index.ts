// PUMA, the baseline for ERASCA: the same mesh, but every receiver relays and any receiver may be core.
import { DATA } from "../../wire/frame.ts";
import { createForwarding } from "../core-mesh/forwarding.ts";
import { DECLARATION, type Group } from "../core-mesh/group.ts";
import { createMesh, type Mesh } from "../core-mesh/mesh.ts";
import { meshDefaults, meshRanges, type MeshParameters } from "../core-mesh/parameters.ts";
import type { Protocol, ProtocolContext } from "../protocol.ts";

/** PUMA drops a silent parent, but does not send the packet again. */
export const defaults = Object.assign({}, meshDefaults, { resends: 0 });
export const ranges = meshRanges;

export function create(context: ProtocolContext, parameters: MeshParameters): Protocol {
  const mesh: Mesh = createMesh<Group>(context, parameters, {
    layout: { core: 2, sequence: 2, distance: 1, flags: 1 },
    receiversRelay: true,
    outranks: (announcement, group) => announcement.core > group.core,
    onRound: watchCore,
    onEnterMesh: (group) => mesh.declareSoon(group),
  });
  const forwarding = createForwarding(context, parameters, mesh);

  function watchCore(group: Group): void {
    if (context.isMember(group.id)) mesh.waitForMissed(group, parameters.missedDeclarations, mesh.claimCore);
  }

  return {
    handlers: { [DATA]: forwarding.onData, [DECLARATION]: mesh.onDeclaration },
    send: forwarding.send,
    join(id) {
      const group = mesh.open(id);
      if (!mesh.hasLiveCore(group) || mesh.isCore(group)) return mesh.claimCore(group);
      watchCore(group);
      mesh.declareSoon(group);
    },
    leave: (id) => mesh.linger(mesh.open(id)),
    roles: () =>
      mesh.roles((group, receiver) =>
        receiver ? "receiver" : mesh.relays(group) ? "mesh-member" : "non-member",
      ),
  };
}
