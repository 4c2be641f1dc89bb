import type { Timer } from "../../../hal/index.ts";
import type { Repeats } from "../../link/repeats.ts";
import type { Outgoing } from "../../link/send-queue.ts";
import type { Table } from "../../table.ts";
import type { ProtocolContext } from "../protocol.ts";
import type { Errands } from "./errands.ts";
import type { History } from "./history.ts";
import type { BraidParameters } from "./parameters.ts";

/** A neighbour as a possible parent, from its latest beacon. */
export interface Offer {
  readonly id: number;
  readonly round: number;
  readonly depth: number;
  /** This node's share of the relays on that path, plus the link's weakness. */
  readonly cost: number;
  /** This node's place among the neighbour's children, or -1 while that is in doubt. */
  place: number;
  readonly rssiDbm: number | undefined;
}

/** A node's view of one group. The fields that every data frame needs come first, since Espruino searches in order. */
export interface Group {
  /** Fresh messages heard, counted without end. */
  messages: number;
  parent: Offer | undefined;
  /** The length of `children`. */
  childCount: number;
  /** Messages are so rare that a gap would long go unnoticed. */
  sparse: boolean;
  /** When the node became a member, or `undefined` while it is none. */
  joinedAtMs: number | undefined;
  /** Runs while messages flow. */
  silenceTimer: Timer | undefined;
  /** Calls to the parent since it was last heard to answer. */
  misses: number;
  /** Those that relay come first, `relayingChildren` of them. */
  readonly children: number[];
  readonly id: number;
  relayingChildren: number;
  /** The round in which each child was last heard. */
  readonly childRounds: number[];
  relayingSinceMs?: number;
  /** The usual time between messages. */
  gapMs?: number;
  /** A message that a neighbour named, from before this node became a relay. Members below may lack it. */
  rumour?: { readonly stream: number; readonly sequence: number; readonly bornAtMs: number };

  /** The best offer besides the parent's. */
  spare?: Offer;
  /** A neighbour that was heard but could not be reached. */
  shunned?: number;
  /** The hops that a beacon needs to reach a parent that cannot hear this node; else 0. */
  detour: number;
  /** Beacons that the parent has left unanswered. */
  tries: number;
  /** The least depth that the node has had in this round. Its descendants are all deeper. */
  leastDepth: number;
  /** The least depth that others have offered since the node began to doubt its route. */
  nearestHeard?: number;

  /** 0 while none is known. */
  core: number;
  /** Rises each time a member takes over from another core. 0 for a core that nobody has joined. */
  term: number;
  round: number;
  /** The most time until the next round, in shortest rounds. */
  period: number;
  /** Beacons heard in this round, and how many of their senders had moved. */
  beacons: number;
  moves: number;
  /** When its core resigned, if no other has followed. */
  resignedAtMs?: number;
  roundTimer?: Timer;

  /** Why the next beacon is due, from the reasons below. */
  reasons: number;
  /** A neighbour wants offers. It gets this node's, unless this many others speak first. */
  offersWanted: number;
  beaconTimer?: Timer;
  beaconAtMs?: number;
}

export const NEW_ROUND = 1;
export const OWED = 2;
export const HAS_MOVED = 4;

/** Messages of one stream that a member lacks. */
export interface Gap {
  readonly stream: number;
  /** The newest missing sequence, and how many from there back may be missing. */
  sequence: number;
  span: number;
  /** The neighbour that showed the gap. */
  readonly witness: number;
  /** The member was probably cut off, so it asks for every stream. */
  readonly wide: boolean;
  tries: number;
  /** The count of repairs when the member last asked. */
  repairsBefore?: number;
  timer?: Timer;
}

/** What the parts of the protocol have in common. */
export interface Braid {
  /** By id. */
  readonly groups: Record<number, Group | undefined>;
  /** How long this node's frames have lately waited for the channel. */
  lagMs: number;
  readonly context: ProtocolContext;
  readonly history: History;
  readonly errands: Errands;
  readonly gaps: Table<Gap>;
  /** The resignations and roundabout beacons that have been passed on, and the last of the latter. */
  readonly floods: Repeats;
  roundabout?: Outgoing;
  /** Until then this node passes on repairs, since it passed on a request. */
  fetchingUntilMs?: number;
  /** Messages delivered from repairs, counted without end. */
  repairs: number;
  readonly parameters: BraidParameters;
}

/** Lag beyond this many hops means a crowded channel, where more frames would only make more collisions. */
const CROWDED_HOPS = 1.5;

export function isCrowded(braid: Braid): boolean {
  return braid.lagMs > CROWDED_HOPS * braid.context.hopMs();
}

/** The time of `least` hops for a short frame at the present load, or a random time up to that of `most`. */
export function hops(braid: Braid, least: number, most?: number): number {
  const count = most ? least + braid.context.hal.random() * (most - least) : least;
  return count * (braid.context.hopMs() + braid.lagMs);
}

export function isMember(group: Group): boolean {
  return group.joinedAtMs !== undefined;
}

export function isOnTree(group: Group): boolean {
  return group.childCount > 0 || isMember(group);
}

/** In the order of their ids. */
export function allGroups(braid: Braid): Group[] {
  return (Object.values(braid.groups) as Group[]).sort((a, b) => a.id - b.id);
}

export function forget(braid: Braid, group: Group): void {
  [group.beaconTimer, group.roundTimer, group.silenceTimer].forEach((timer) =>
    braid.context.hal.cancel(timer),
  );
  delete braid.groups[group.id];
}

/** When the table is full, a group that the node does not serve makes room, or any for one that it joins. */
export function groupFor(braid: Braid, id: number): Group | undefined {
  if (braid.groups[id]) return braid.groups[id];
  const all = allGroups(braid);
  if (all.length >= braid.context.groupCap) {
    braid.context.count("groupsDropped");
    const idle = all.find((group) => !(braid.context.isMember(id) ? isMember(group) : isOnTree(group)));
    if (!idle) return;
    forget(braid, idle);
  }
  return (braid.groups[id] = {
    messages: 0,
    parent: undefined,
    childCount: 0,
    sparse: true,
    joinedAtMs: undefined,
    silenceTimer: undefined,
    misses: 0,
    children: [],
    id,
    relayingChildren: 0,
    childRounds: [],
    tries: 0,
    detour: 0,
    leastDepth: 0,
    core: 0,
    term: 0,
    round: 0,
    period: 1,
    beacons: 0,
    moves: 0,
    reasons: 0,
    offersWanted: 0,
  });
}

/** How far one-byte counter `a` is ahead of `b`, across the wrap. */
export function lead(a: number, b: number): number {
  return ((a - b) << 24) >> 24;
}
