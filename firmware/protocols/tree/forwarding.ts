// Data along the tree, in both directions. A copy overheard from off the tree is as good as any.
import type { PacketHandler } from "../../link/link.ts";
import { DATA } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { Acknowledgements } from "./acknowledgements.ts";
import type { Branches } from "./branches.ts";
import { FOR_MEMBERS, pairKey, RESENT, SALVAGED } from "./messages.ts";

export function createDataHandler(
  context: ProtocolContext,
  branches: Branches,
  acknowledgements: Acknowledgements,
): PacketHandler {
  const children = branches.children;

  return (packet) => {
    const tree = branches.trees.get(packet.group);
    acknowledgements.heardWith(packet, packet);
    if (tree && tree.standing) {
      const from = packet.kind === SALVAGED ? packet.via : packet.sender;
      const child = pairKey(packet.group, from);
      const fromChild = children.keys.indexOf(child) >= 0;
      const fromParent = from === tree.parent;
      const onward = (fromChild && tree.parent) || tree.served.some((id) => id !== from);
      const answerDue =
        packet.kind === RESENT
          ? packet.via === context.id
          : !onward && (fromChild || (fromParent && tree.standing === FOR_MEMBERS));
      // Data shows that a link is alive, unless it had to take a detour.
      if (from === packet.sender) {
        if (fromParent) tree.parentHeardAtMs = context.hal.now();
        else if (fromChild) children.set(child, context.hal.now());
      }
      packet.kind = DATA;
      packet.via = 0;
      const outgoing = onward && context.relay(packet, context.jitterMs(packet));
      if (outgoing) acknowledgements.expect(tree, packet, outgoing, from);
      else if (answerDue) acknowledgements.acknowledge(packet.group, packet);
    }
    context.deliver(packet);
  };
}
