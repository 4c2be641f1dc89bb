// The forwarding group: the nodes that relay a group's data, whichever source it comes from.
import type { Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";

const FORWARDED_GROUP_CAP = 16;

export interface ForwardingGroup {
  /** The groups that this node forwards or once did. */
  readonly groups: number[];
  has(group: number): boolean;
  refresh(group: number, lifetimeMs: number): void;
  onData(packet: Packet): void;
}

export function createForwardingGroup(context: ProtocolContext): ForwardingGroup {
  const hal = context.hal;
  const expiries = context.table<number>("forwardingGroups", FORWARDED_GROUP_CAP);

  function has(group: number): boolean {
    return (expiries.get(group) ?? -Infinity) > hal.now();
  }

  return {
    groups: expiries.keys,
    has,

    refresh(group, lifetimeMs) {
      if (!has(group)) context.count("forwardingGroupJoins");
      expiries.set(group, Math.max(expiries.get(group) ?? -Infinity, hal.now() + lifetimeMs));
    },

    onData(packet) {
      if (!packet.fresh) return;
      if (has(packet.group)) context.relay(packet, context.jitterMs(packet));
      context.deliver(packet);
    },
  };
}
