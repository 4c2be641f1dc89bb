import type { Timer } from "../../../hal/index.ts";
import type { Table } from "../../table.ts";
import { GROUP_CAP, type ProtocolContext } from "../protocol.ts";
import type { BraidParameters } from "./parameters.ts";

/** A neighbour as a possible parent, from its latest beacon. */
export interface Offer {
  readonly id: number;
  readonly round: number;
  readonly depth: number;
  /** This node's share of the relays on that path, plus the link's weakness. */
  readonly cost: number;
  /** This node's place among the neighbour's children, or -1 while it is not listed. */
  readonly place: number;
  readonly rssiDbm: number | undefined;
}

export interface Group {
  readonly id: number;
  parent: Offer | undefined;
  /** Those that relay come first, `relayingChildren` of them. */
  readonly children: number[];
  relayingChildren: number;
  /** Fresh messages since the round began. */
  messages: number;
  /** The round in which each child was last heard. */
  readonly childRounds: number[];
  /** The best offer besides the parent's. */
  spare?: Offer;
  /** A neighbour that was heard but could not be reached. */
  shunned?: number;
  /** Beacons that the parent has left unanswered. */
  tries: number;
  /** The least depth that the node has had in this round. Its descendants are all deeper. */
  leastDepth: number;

  /** 0 while none is known. */
  core: number;
  /** Rises each time a member takes over from another core. 0 for a core that nobody has joined. */
  term: number;
  round: number;
  /** The time until the next round, in shortest rounds. */
  period: number;
  /** Beacons heard in this round, and how many of their senders had moved. */
  beacons: number;
  moves: number;
  /** `MOVED`, and `ASKS` when a neighbour waits for this node's beacon. */
  flags: number;
  joinedAtMs: number;
 offersOwed: number; gapMs: number; silenceTimer?: Timer; nearestHeard: number; misses: number;
 announced?: number;
 messageAtMs: number;
  relayingSinceMs: number;
  /** When its core resigned, if no other has followed. */
  resignedAtMs?: number;

  beaconTimer?: Timer;
  beaconAtMs: number;
  roundTimer?: Timer;
}

/** What the parts of the protocol have in common. */
export interface Braid {
  readonly context: ProtocolContext;
  readonly parameters: BraidParameters;
  readonly groups: Table<Group>;
  /** How long this node's frames have lately waited for the channel. */
  lagMs: number;
  /** That many hops' time for a short frame, at the present load. */
  hops(count: number): number;
  /** A random time between two such. */
  randomHops(least: number, most: number): number;
  /** Makes room by forgetting a group that the node is not in, if there is one. */
  groupFor(id: number): Group | undefined;
  forget(group: Group): void;
  isOnTree(group: Group): boolean;
}

export function createBraid(context: ProtocolContext, parameters: BraidParameters): Braid {
  const hal = context.hal;
  const groups = context.table<Group>("groups", GROUP_CAP);

  function isOnTree(group: Group): boolean {
    return group.children.length > 0 || context.isMember(group.id);
  }

  function forget(group: Group): void {
    hal.cancel(group.beaconTimer);
    hal.cancel(group.roundTimer); hal.cancel(group.silenceTimer);
    groups.remove(group.id);
  }

  function groupFor(id: number): Group | undefined {
    const known = groups.get(id);
    if (known) return known;
    if (groups.keys.length >= GROUP_CAP) {
      const joining = context.isMember(id);
      const idle = groups.values.find((group) => (joining ? !context.isMember(group.id) : !isOnTree(group)));
      if (!idle) return;
      forget(idle);
    }
    return groups.set(id, {
      children: [],
      parent: undefined,
      messages: 0,
      relayingChildren: 0,
      id,
      childRounds: [],
      tries: 0,
      leastDepth: 0,
      core: 0,
      term: 0,
      round: 0,
      period: 1,
      beacons: 0,
      moves: 0,
      flags: 0,
      joinedAtMs: 0, offersOwed: 0, gapMs: 1000 * context.stretch, nearestHeard: Infinity, misses: 0, messageAtMs: -Infinity,
      relayingSinceMs: 0,
      beaconAtMs: 0,
    });
  }

  const braid: Braid = {
    lagMs: 0,
    context,
    parameters,
    groups,
    hops: (count) => count * (context.hopMs() + braid.lagMs),
    randomHops: (least, most) => braid.hops(least + hal.random() * (most - least)),
    groupFor,
    forget,
    isOnTree,
  };
  return braid;
}

/** How far one-byte counter `a` is ahead of `b`, across the wrap. */
export function lead(a: number, b: number): number {
  return ((a - b) << 24) >> 24;
}
