// This node's place on each group's tree, and the moves that change it: graft, prune, become root.
import type { Timer } from "../../../hal/index.ts";
import type { Table } from "../../table.ts";
import { writeFields, type Fields } from "../../wire/body.ts";
import type { Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import {
  ACTIVATION,
  ADVERT,
  FOR_MEMBERS,
  FOR_SENDERS,
  HELLO,
  OFF_TREE,
  pairKey,
  PRUNE,
  TERM,
  type Advert,
  type OFFER,
  type Rank,
} from "./messages.ts";
import type { TreeParameters } from "./parameters.ts";

/** Beyond the groups that a node can join. When all are taken, the oldest that it has not joined makes room. */
const SPARE_TREES = 2;
/** Over all groups. A node that has this many answers no route request. */
const CHILD_CAP = 24;

export interface Offer extends Fields<typeof OFFER> {
  rank: Rank;
  nextHop: number;
}

/** A row of the routing table and of the member table. The root has 0 hops; `standing` is the member flag. */
export interface Tree extends Advert {
  readonly group: number;
  /** 0 at the root, and while the node is looking for the tree. */
  parent: number;
  parentHeardAtMs: number;
  /** The children that lead to members. Data is not sent down to the others. */
  served: number[];
  sendsUntilMs: number;
  /** Set while a search runs, with the best reply so far. */
  timer?: Timer;
  offer?: Offer;
  promptedUntilMs: number;
  /** When the node may next flood the network unprompted, and how often it has since its place changed. */
  floodAtMs: number;
  floods: number;
}

export interface Branches {
  readonly trees: Table<Tree>;
  /** When each child was last heard, by `pairKey(group, child)`. */
  readonly children: Table<number>;
  /** The silence after which a link counts as broken. */
  readonly lifetimeMs: number;
  open(group: number): Tree;
  endSearch(tree: Tree): void;
  childrenOf(tree: Tree): number[];
  mayAdopt(tree: Tree): boolean;
  /** A message that starts with the tree's advert, not yet sent. */
  advert(kind: number, tree: Tree, rest?: number[]): Packet;
  tell(packet: Packet, via: number): void;
  graft(tree: Tree, parent: number, rank: Rank): void;
  /** Gives up every link. */
  withdraw(tree: Tree): void;
  /** `succeeds` when the root before it has handed over. */
  becomeRoot(tree: Tree, succeeds?: boolean): void;
  /** Brings the node's standing in line with its membership and children, and tells its parent. */
  settle(tree: Tree): void;
}

export function createBranches(context: ProtocolContext, parameters: TreeParameters): Branches {
  const hal = context.hal;
  const trees = context.table(
    "trees",
    context.groupCap + (context.caps.spareTrees ?? SPARE_TREES),
    endSearch,
  );
  const childCap = context.caps.children ?? CHILD_CAP;
  const children = context.table<number>("children", childCap);

  function endSearch(tree: Tree): void {
    hal.cancel(tree.timer);
    tree.timer = tree.offer = undefined;
  }

  function open(group: number): Tree {
    const known = trees.get(group);
    if (known) return known;
    trees.values.slice().forEach((tree) => context.isMember(tree.group) && trees.set(tree.group, tree));
    return trees.set(group, {
      group,
      era: 0,
      sequence: 0,
      hops: 1,
      standing: OFF_TREE,
      parent: 0,
      parentHeardAtMs: 0,
      served: [],
      sendsUntilMs: 0,
      promptedUntilMs: 0,
      floodAtMs: 0,
      floods: 0,
    });
  }

  function childrenOf(tree: Tree): number[] {
    return children.keys.filter((key) => key >> 16 === tree.group).map((key) => key & 0xffff);
  }

  function advert(kind: number, tree: Tree, rest?: number[]): Packet {
    return context.control(kind, tree.group, writeFields(ADVERT, tree).concat(rest ?? []));
  }

  function tell(packet: Packet, via: number): void {
    packet.via = via;
    context.transmit(packet, context.jitterMs(packet));
  }

  function graft(tree: Tree, parent: number, rank: Rank): void {
    const moved = parent !== tree.parent;
    const newEra = rank.era !== tree.era;
    tree.parent = parent;
    tree.parentHeardAtMs = hal.now();
    tree.era = rank.era;
    tree.sequence = rank.sequence;
    tree.hops = rank.hops + 1;
    if (moved) {
      endSearch(tree);
      children.remove(pairKey(tree.group, parent));
      tree.floodAtMs = tree.floods = 0;
    }
    // News of another root does not wait for the next hello.
    if (tree.standing && (moved || newEra)) tell(advert(moved ? ACTIVATION : HELLO, tree), parent);
  }

  function withdraw(tree: Tree): void {
    const below = childrenOf(tree);
    if (tree.parent || below.length) {
      context.count("prunes");
      tell(advert(PRUNE, tree), 0);
    }
    below.forEach((child) => children.remove(pairKey(tree.group, child)));
    endSearch(tree);
    tree.served = [];
    tree.parent = 0;
    if (!tree.hops) {
      tree.hops = 1;
      if (tree.era < TERM) tree.era = 0;
    }
  }

  function becomeRoot(tree: Tree, succeeds?: boolean): void {
    // A new term outranks all that the subtree has heard. A node on its own starts afresh, so that an
    // established tree never turns round for a straggler.
    const term = succeeds || childrenOf(tree).length ? (Math.floor(tree.era / TERM) + 1) % TERM : 0;
    tree.era = term * TERM + context.id;
    tree.parent = tree.hops = 0;
    settle(tree);
    if (tree.hops) return;
    context.count("rootsDeclared");
    tree.floodAtMs = tree.floods = 0;
    if (term) tell(advert(HELLO, tree), 0);
  }

  function settle(tree: Tree): void {
    const below = childrenOf(tree);
    const member = context.isMember(tree.group);
    const sending = hal.now() < tree.sendsUntilMs;
    const before = tree.standing;
    tree.served = tree.served.filter((child) => below.indexOf(child) >= 0);
    if (!tree.hops) {
      if (below.length && tree.era < TERM) tree.era += TERM;
      const joinsNothing = !tree.served.length || (below.length < 2 && !sending);
      if (!member && joinsNothing && (parameters.prune || !below.length)) {
        withdraw(tree);
        return settle(tree);
      }
    }
    tree.standing =
      member || tree.served.length ? FOR_MEMBERS : below.length || sending ? FOR_SENDERS : OFF_TREE;
    if (tree.standing > before && tree.parent) tell(advert(ACTIVATION, tree), tree.parent);
    if (tree.standing < before && !parameters.prune) tree.standing = before;
    if (before && !tree.standing) {
      withdraw(tree);
      // The row and its rank stay for as long as a child that missed the prune may hold on.
      tree.parentHeardAtMs = hal.now();
    }
  }

  return {
    trees,
    children,
    lifetimeMs: parameters.helloIntervalMs * context.stretch * (1 + parameters.allowedHelloLoss),
    open,
    endSearch,
    childrenOf,
    // A root's only child costs it no relaying.
    mayAdopt: (tree) =>
      context.mayRelay() ? children.keys.length < childCap : !tree.hops && !childrenOf(tree).length,
    advert,
    tell,
    graft,
    withdraw,
    becomeRoot,
    settle,
  };
}
