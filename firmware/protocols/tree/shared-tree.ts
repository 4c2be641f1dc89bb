// One shared tree for each group: what MAODV and MRP-BP have in common, put together.
import type { PacketHandler } from "../../link/link.ts";
import { readFields } from "../../wire/body.ts";
import { DATA, type Packet } from "../../wire/frame.ts";
import type { GroupRole, Protocol, ProtocolContext } from "../protocol.ts";
import { createAcknowledgements } from "./acknowledgements.ts";
import { createBranches, type Branches, type Tree } from "./branches.ts";
import { createDiscovery, type Discovery } from "./discovery.ts";
import { createDataHandler } from "./forwarding.ts";
import { createMaintenance } from "./maintenance.ts";
import {
  ACKNOWLEDGEMENT,
  ACTIVATION,
  ADVERT,
  HELLO,
  PRUNE,
  REMINDER,
  RESENT,
  ROUTE_REPLY,
  ROUTE_REQUEST,
  SALVAGED,
  TERM,
  type Advert,
} from "./messages.ts";
import type { TreeParameters } from "./parameters.ts";
import type { Variant } from "./variant.ts";

/** When more of its own messages than this wait for a route, the node gives up on the oldest. */
const HELD_CAP = 6;
/** Held messages leave this far apart, the first of them behind the activation. */
const RELEASE_HOPS = 3;

export interface SharedTree extends Protocol {
  /** A protocol adds its own. */
  readonly handlers: Record<number, PacketHandler>;
  readonly branches: Branches;
  readonly discovery: Discovery;
}

/** A handler for messages that start with an advert. Those too short for one are ignored. */
export function withAdvert(handle: (packet: Packet, advert: Advert) => void): PacketHandler {
  return (packet) => {
    const advert = readFields(ADVERT, packet);
    if (advert) handle(packet, advert);
  };
}

export function createSharedTree(
  context: ProtocolContext,
  parameters: TreeParameters,
  variant: Variant,
): SharedTree {
  const hal = context.hal;
  const stretch = context.stretch;
  const branches = createBranches(context, parameters);
  const discovery = createDiscovery(context, parameters, branches, variant, tend);
  const acknowledgements = createAcknowledgements(context, parameters, branches, variant);
  const maintenance = createMaintenance(context, parameters, branches, tend);
  const held = context.table("held", context.caps.heldMessages ?? HELD_CAP, giveUp);
  let heldCount = 0;

  function giveUp(message: { packet: Packet; untilMs: number }): void {
    context.count("noRoute");
    context.fail(message.packet, "no-route");
  }

  function isLinked(tree: Tree): boolean {
    return !!(tree.parent || (!tree.hops && tree.served.length));
  }

  /** Does whatever a change to the tree calls for. */
  function tend(tree: Tree): void {
    branches.settle(tree);
    if (tree.standing && !tree.parent && hal.now() >= tree.floodAtMs) {
      if (tree.hops) discovery.search(tree, 0);
      else if (parameters.merge) tree.floodAtMs = hal.now() + stretch * variant.seekOtherTrees(tree);
    }
    if (!held.keys.length || !isLinked(tree)) return;
    held.keys
      .filter((key) => held.get(key)!.packet.group === tree.group)
      .map((key) => held.remove(key)!.packet)
      .forEach((packet, turn) =>
        acknowledgements.expect(
          tree,
          packet,
          context.transmit(packet, (turn + 1) * RELEASE_HOPS * context.hopMs(packet)),
          0,
        ),
      );
  }

  function send(packet: Packet): void {
    const tree = branches.open(packet.group);
    const untilMs = hal.now() + parameters.holdMs * stretch;
    tree.sendsUntilMs = hal.now() + parameters.senderLifetimeMs * stretch;
    if (tree.standing && isLinked(tree))
      return acknowledgements.expect(tree, packet, context.transmit(packet, 0), 0);
    held.set(heldCount++, { packet, untilMs });
    tend(tree);
  }

  function tick(): void {
    // Neighbours whose hellos collide once must not do so for ever.
    hal.after(parameters.helloIntervalMs * stretch * (0.85 + 0.15 * hal.random()), tick);
    while (held.keys.length && held.values[0].untilMs < hal.now()) giveUp(held.remove(held.keys[0])!);
    maintenance.checkLinks();
  }

  function roleIn(tree: Tree): GroupRole {
    const below = branches.childrenOf(tree).length;
    const role = context.isMember(tree.group) ? "member" : below ? "router" : "sender";
    return {
      group: tree.group,
      role: tree.hops ? role : "core",
      relaying: context.mayRelay() && below > (tree.parent ? 0 : 1),
      core: tree.era % TERM || undefined,
      parent: tree.parent || undefined,
    };
  }

  const onData = createDataHandler(context, branches, acknowledgements);
  const onHello = withAdvert(maintenance.onHello);
  const onMembership = (group: number): void => tend(branches.open(group));
  hal.after(parameters.helloIntervalMs * stretch * hal.random(), tick);

  return {
    branches,
    discovery,
    handlers: {
      [DATA]: onData,
      [RESENT]: onData,
      [SALVAGED]: onData,
      [ACKNOWLEDGEMENT]: acknowledgements.onMessageName,
      [REMINDER]: acknowledgements.onMessageName,
      [ROUTE_REQUEST]: withAdvert(discovery.onRouteRequest),
      [ROUTE_REPLY]: withAdvert(discovery.onRouteReply),
      [ACTIVATION]: onHello,
      [HELLO]: onHello,
      [PRUNE]: withAdvert(maintenance.onPrune),
    },
    send,
    join: onMembership,
    leave: onMembership,
    roles: () => branches.trees.values.filter((tree) => tree.standing).map(roleIn),
  };
}
