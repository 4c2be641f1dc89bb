// Braid: one small tree a group, hop-by-hop acknowledgement by overhearing, and repair of whatever still is lost.
import type { GroupRole, Protocol, ProtocolContext } from "../protocol.ts";
import { acknowledge, onCall, onSilence, send } from "./calls.ts";
import { ERRAND_CAP } from "./errands.ts";
import { createForwarding, type Forwarding } from "./forwarding.ts";
import { allGroups, isMember, type Braid, type Gap, type Group } from "./group.ts";
import { createHistory } from "./history.ts";
import { ACKNOWLEDGE, BEACON, CALL, CARRY, REPAIR, RESIGN, WANT } from "./messages.ts";
import type { BraidParameters } from "./parameters.ts";
import { onRepair, onWant } from "./recovery.ts";
import { join, leave, onBeacon, onResign } from "./tree.ts";

export { defaults, ranges } from "./parameters.ts";

/** The oldest gap is given up when more than this many are open. */
const GAP_CAP = 5;
const FLOOD_CAP = 8;

function roleIn(group: Group, id: number): GroupRole {
  const relaying = group.childCount > 0;
  const role = group.core === id ? "core" : relaying ? "relay" : isMember(group) ? "leaf" : "bystander";
  return {
    group: group.id,
    role,
    relaying,
    core: group.core || undefined,
    parent: group.parent && group.parent.id,
  };
}

export function create(context: ProtocolContext, parameters: BraidParameters): Protocol {
  const braid: Braid = {
    lagMs: 0,
    context,
    groups: {},
    parameters,
    errands: { mask: (context.caps.errands ?? ERRAND_CAP) - 1 },
    history: createHistory(context),
    gaps: context.table<Gap>("gaps", context.caps.gaps ?? GAP_CAP, (gap) => context.hal.cancel(gap.timer)),
    floods: context.repeatTable("controlFloods", FLOOD_CAP),
    repairs: 0,
  };
  const forwarding: Forwarding = createForwarding(braid, {
    onSilence: (errand) => onSilence(braid, forwarding, errand),
    onDeadEnd: (packet) => acknowledge(braid, packet),
  });
  context.watch("groups", {
    usage: () => ({ size: allGroups(braid).length, cap: context.groupCap, dropped: 0 }),
  });

  return {
    handlers: {
      [CARRY]: forwarding.onCarry,
      [CALL]: (packet) => onCall(braid, forwarding, packet),
      [REPAIR]: (packet) => onRepair(braid, packet),
      [BEACON]: (packet, rssiDbm) => onBeacon(braid, packet, rssiDbm),
      [ACKNOWLEDGE]: (packet) => forwarding.noteCopy(braid.groups[packet.group], packet),
      [WANT]: (packet) => onWant(braid, packet),
      [RESIGN]: (packet) => onResign(braid, packet),
    },
    send: (packet) => send(braid, forwarding, packet),
    join: (group) => join(braid, group),
    leave: (group) => leave(braid, group),
    roles: () => allGroups(braid).map((group) => roleIn(group, context.id)),
  };
}
