// Braid: one small tree a group, hop-by-hop acknowledgement by overhearing, and repair of whatever still is lost.
import type { GroupRole, Protocol, ProtocolContext } from "../protocol.ts";
import { createErrands } from "./errands.ts";
import { createForwarding } from "./forwarding.ts";
import { createBraid, type Group } from "./group.ts";
import { createHistory } from "./history.ts";
import { ACKNOWLEDGE, BEACON, CALL, CARRY, REPAIR, RESIGN, WANT } from "./messages.ts";
import type { BraidParameters } from "./parameters.ts";
import { createRecovery } from "./recovery.ts";
import { createTree } from "./tree.ts";

export { defaults, ranges } from "./parameters.ts";

export function create(context: ProtocolContext, parameters: BraidParameters): Protocol {
  const braid = createBraid(context, parameters);
  const errands = createErrands(context);
  const history = createHistory(context);
  const recovery = createRecovery(braid, errands, history);
  const tree = createTree(braid, recovery);
  const forwarding = createForwarding(braid, tree, errands, history, recovery);

  function roleIn(group: Group): GroupRole {
    const relaying = group.children.length > 0;
    let role = relaying ? "relay" : context.isMember(group.id) ? "leaf" : "bystander";
    if (group.core === context.id) role = "core";
    return { group: group.id, role, relaying, core: group.core || undefined, parent: group.parent?.id };
  }

  return {
    handlers: {
      [CARRY]: forwarding.onCarry,
      [CALL]: forwarding.onCall,
      [REPAIR]: recovery.onRepair,
      [BEACON]: tree.onBeacon,
      [ACKNOWLEDGE]: forwarding.onAcknowledge,
      [WANT]: recovery.onWant,
      [RESIGN]: tree.onResign,
    },
    send: forwarding.send,
    join: (group) => tree.join(braid.groupFor(group)!),
    leave: (group) => tree.leave(braid.groupFor(group)!),
    roles: () => braid.groups.values.map(roleIn),
  };
}
