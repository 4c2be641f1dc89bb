// Enhanced ODMRP: the source refreshes ever more rarely, and members mend the breaks in between.
import { DATA } from "../../wire/frame.ts";
import { createMesh, type Mesh } from "../odmrp-mesh/mesh.ts";
import { JOIN_QUERY } from "../odmrp-mesh/messages.ts";
import type { Protocol, ProtocolContext } from "../protocol.ts";
import { createAdaptiveRefresh } from "./adaptive-refresh.ts";
import { createLocalRecovery, type LocalRecovery } from "./local-recovery.ts";
import type { EodmrpParameters } from "./parameters.ts";

export { defaults, ranges } from "./parameters.ts";

function withRecovery(context: ProtocolContext, mesh: Mesh, recovery: LocalRecovery): Protocol {
  const onJoinQuery = mesh.handlers[JOIN_QUERY];

  mesh.handlers[DATA] = (packet) => {
    if (!packet.fresh) return;
    recovery.onData(packet);
    mesh.forwardingGroup.onData(packet);
  };

  mesh.handlers[JOIN_QUERY] = (packet) => {
    const awaited = context.isMember(packet.group) && !mesh.routes.seen(packet);
    onJoinQuery(packet);
    if (awaited && mesh.routes.seen(packet)) recovery.onJoinQuery(packet.stream);
  };

  return {
    handlers: mesh.handlers,
    send: mesh.send,
    leave: mesh.leave,
    roles: mesh.roles,
    join(group) {
      mesh.join(group);
      recovery.join(group);
    },
  };
}

export function create(context: ProtocolContext, parameters: EodmrpParameters): Protocol {
  const refresh = createAdaptiveRefresh(context, parameters);
  const mesh = createMesh(context, parameters, refresh);
  if (!parameters.localRecovery) return mesh;
  return withRecovery(
    context,
    mesh,
    createLocalRecovery(context, parameters, mesh, refresh.lifetimeMs(Infinity)),
  );
}
