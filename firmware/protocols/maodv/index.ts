// MAODV: the shared tree, and a group hello that its leader floods so that parted trees find each other.
import type { Protocol, ProtocolContext } from "../protocol.ts";
import { GROUP_HELLO } from "../tree/messages.ts";
import { treeDefaults, treeRanges } from "../tree/parameters.ts";
import { createSharedTree, withAdvert } from "../tree/shared-tree.ts";

export const defaults = Object.assign({ groupHelloIntervalMs: 5000 }, treeDefaults);

export const ranges = /* @__PURE__ */ Object.assign(
  { groupHelloIntervalMs: [500, 3600000] as const },
  treeRanges,
);

export function create(context: ProtocolContext, parameters: typeof defaults): Protocol {
  const shared = createSharedTree(context, parameters, {
    seekOtherTrees(tree) {
      context.count("groupHellos");
      shared.branches.tell(shared.branches.advert(GROUP_HELLO, tree), 0);
      return parameters.groupHelloIntervalMs;
    },
  });

  shared.handlers[GROUP_HELLO] = withAdvert((packet, leader) => {
    if (!shared.discovery.isNewFlood(packet)) return;
    context.relay(packet, context.jitterMs(packet));
    shared.discovery.meetRoot(packet.group, leader);
  });
  return shared;
}
