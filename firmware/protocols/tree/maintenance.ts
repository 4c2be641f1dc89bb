// Keeping the tree's links: activations, hellos and prunes, and noticing when a neighbour falls silent.
import type { Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { Branches, Tree } from "./branches.ts";
import { expire } from "./expire.ts";
import { ADVERT_BYTES, FOR_MEMBERS, HELLO, outranks, pairKey, PRUNE, type Advert } from "./messages.ts";
import type { TreeParameters } from "./parameters.ts";

export interface Maintenance {
  /** Takes activations too: a hello names the sender's parent, and so makes up for a lost activation. */
  onHello(packet: Packet, neighbour: Advert): void;
  onPrune(packet: Packet, neighbour: Advert): void;
  /** Once in each hello interval. */
  checkLinks(): void;
}

export function createMaintenance(
  context: ProtocolContext,
  parameters: TreeParameters,
  branches: Branches,
  tend: (tree: Tree) => void,
): Maintenance {
  const hal = context.hal;
  const children = branches.children;

  function loseParent(tree: Tree): void {
    if (!parameters.repair) return;
    if (tree.standing) context.count("repairs");
    tree.parent = 0;
  }

  function onHello(packet: Packet, neighbour: Advert): void {
    const tree = branches.trees.get(packet.group);
    const sender = packet.sender;
    const key = pairKey(packet.group, sender);
    if (packet.via === context.id) {
      if (!tree || !outranks(tree, neighbour) || !(tree.standing || tree.parent)) {
        return branches.tell(context.control(PRUNE, packet.group, new Uint8Array(ADVERT_BYTES)), sender);
      }
      children.set(key, hal.now());
      tree.served = tree.served.filter((child) => child !== sender);
      if (neighbour.standing === FOR_MEMBERS) tree.served.push(sender);
    } else if (tree && sender === tree.parent) {
      if (outranks(neighbour, tree)) branches.graft(tree, sender, neighbour);
      else loseParent(tree);
    } else if (children.remove(key) === undefined) return;
    if (tree) tend(tree);
  }

  /** With `via`, one would-be child is turned away. Without, the sender has left the tree. */
  function onPrune(packet: Packet, neighbour: Advert): void {
    const tree = branches.trees.get(packet.group);
    if (!tree || (packet.via && packet.via !== context.id)) return;
    if (packet.sender !== tree.parent) children.remove(pairKey(packet.group, packet.sender));
    else if (packet.via || neighbour.hops || !tree.standing) loseParent(tree);
    else branches.becomeRoot(tree, true);
    tend(tree);
  }

  function checkLinks(): void {
    const sinceMs = hal.now() - branches.lifetimeMs;
    expire(children, sinceMs);
    branches.trees.values.slice().forEach((tree) => {
      if (tree.parentHeardAtMs < sinceMs) {
        if (!tree.standing) return void branches.trees.remove(tree.group);
        if (tree.parent) loseParent(tree);
      }
      if (!tree.hops) tree.sequence = (tree.sequence + 1) & 0xffff;
      // A flat battery keeps one link, so that the nodes below find another way.
      if (!context.mayRelay() && branches.childrenOf(tree).length > (tree.hops ? 0 : 1))
        branches.withdraw(tree);
      tend(tree);
      if (tree.standing && (tree.parent || branches.childrenOf(tree).length)) {
        branches.tell(branches.advert(HELLO, tree), tree.parent);
      }
    });
  }

  return { onHello, onPrune, checkLinks };
}
