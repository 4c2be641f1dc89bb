// Floods the core's declarations, and from them learns the way to the core and who belongs to the mesh.
import type { Timer } from "../../../hal/index.ts";
import type { Table } from "../../table.ts";
import { readFields, writeFields, type Layout } from "../../wire/body.ts";
import { MAX_HOPS, sequenceLead, type Packet } from "../../wire/frame.ts";
import type { GroupRole, ProtocolContext } from "../protocol.ts";
import { addNeighbour, agedByOneRound, bestNeighbour, withoutNeighbour } from "./connectivity-list.ts";
import { DEAD_END, DECLARATION, MESH_MEMBER, type Declaration, type Group } from "./group.ts";
import type { MeshParameters } from "./parameters.ts";

/** A child declares after its parent, so it must count for the round after its own too. */
const CHILD_ROUNDS = 2;
const OVERDUE_INTERVALS = 1.5;
/** A mesh outlives its core by this many intervals, and carries data while a new core is found. */
const GRACE_INTERVALS = 2;
/** The time that a new mesh gets to take shape, in hops. */
const SETTLE_HOPS = 40;

/** Where the protocols differ. */
export interface MeshRules<G extends Group> {
  readonly layout: Layout;
  /** Whether a receiver relays although it has no child. */
  readonly receiversRelay: boolean;
  /** Whether the declared core wins against the group's present one. */
  outranks(declaration: G, group: G): boolean;
  /** The node is about to begin a round as core. True if it hands over to a successor in this round. */
  onOwnRound?(group: G): boolean;
  /** The node has heard of a new round. A receiver must now `wait` for the next. */
  onRound(group: G): void;
  /** The node is about to send its declaration. */
  onDeclare?(group: G): void;
  /** The node has come to need the group's data, for a child. */
  onEnterMesh(group: G): void;
}

export interface Mesh<G extends Group = Group> {
  readonly groups: Table<G>;
  readonly intervalMs: number;
  /** The group's state, new if need be. The caller must give a new one something to `wait` for. */
  open(id: number): G;
  isCore(group: G): boolean;
  /** False when the node knows of no core, or its declaration is overdue. */
  hasLiveCore(group: G): boolean;
  relays(group: G): boolean;
  /**
   * Replaces what the node waits for; `task` must end in another wait. With no task, or if the node is no
   * receiver by then, it forgets the group.
   */
  wait(group: G, ms: number, task?: (group: G) => void): void;
  /** Waits until that many declarations have failed to come. */
  waitForMissed(group: G, missed: number, task?: (group: G) => void): void;
  /** Begins a round with this node as core, and keeps them coming. */
  lead(group: G): void;
  /** As `lead`, for a receiver that appoints itself because it finds no core. */
  claimCore(group: G): void;
  /** Keeps the mesh going without a claim of this node's own. */
  linger(group: G): void;
  declareSoon(group: G): void;
  noteChild(group: G): void;
  onDeclaration(packet: Packet): void;
  roles(nameOf: (group: G, receiver: boolean) => string): GroupRole[];
}

export function createMesh<G extends Group>(
  context: ProtocolContext,
  parameters: MeshParameters,
  rules: MeshRules<G>,
): Mesh<G> {
  const { hal, id, isMember } = context;
  const intervalMs = parameters.declarationIntervalMs * context.stretch;
  const hopMs = context.hopMs();
  // One row more than a node can join, so that the group that makes room is never one of its own.
  const groups = context.table<G>("groups", context.groupCap + 1, forget);
  let timer: Timer | undefined;

  function open(groupId: number): G {
    const known = groups.get(groupId);
    if (known) return known;
    groups.keys.filter(isMember).forEach((joined) => groups.set(joined, groups.get(joined)!));
    const group: Partial<Group> = { id: groupId, core: 0, sequence: 0, childRounds: 0, connectivity: [] };
    return groups.set(groupId, group as G);
  }

  function forget(group: G): void {
    hal.cancel(group.declarationTimer);
    groups.remove(group.id);
    setTimer();
  }

  function isCore(group: G): boolean {
    return group.core === id && isMember(group.id);
  }

  function hasLiveCore(group: G): boolean {
    return hal.now() - group.roundAtMs < OVERDUE_INTERVALS * intervalMs;
  }

  function relays(group: G): boolean {
    return (group.childRounds > 0 || (rules.receiversRelay && isMember(group.id))) && context.mayRelay();
  }

  function wait(group: G, ms: number, task?: (group: G) => void): void {
    group.dueAtMs = hal.now() + ms;
    group.task = task;
    setTimer();
  }

  /** One timer serves every group, since each would cost Espruino as much memory as the group itself. */
  function setTimer(): void {
    hal.cancel(timer);
    if (!groups.values.length) return;
    const next = groups.values.reduce((first, group) => (group.dueAtMs < first.dueAtMs ? group : first));
    timer = hal.after(Math.max(0, next.dueAtMs - hal.now()), () =>
      (next.task && isMember(next.id) ? next.task : forget)(next),
    );
  }

  function waitForMissed(group: G, missed: number, task?: (group: G) => void): void {
    // The random part lets one receiver act first, and spares the others. One with a low battery goes last.
    wait(group, (missed + (context.mayRelay() ? 0.1 : 1.1) + 0.2 * hal.random()) * intervalMs, task);
  }

  function linger(group: G): void {
    waitForMissed(group, parameters.missedDeclarations + GRACE_INTERVALS);
  }

  function beginRound(group: G, core: number): void {
    const nowMs = hal.now();
    const sameCore = core === group.core;
    if (!group.core || (!sameCore && nowMs < group.settledAtMs))
      group.settledAtMs = nowMs + SETTLE_HOPS * hopMs;
    group.connectivity = sameCore ? agedByOneRound(group.connectivity) : [];
    // Children outlast a change of core, so that data flows while the mesh is redrawn.
    if (sameCore && group.childRounds) group.childRounds--;
    group.core = core;
    group.roundAtMs = nowMs;
  }

  function lead(group: G): void {
    const handsOver = rules.onOwnRound && rules.onOwnRound(group);
    if (group.childRounds && !handsOver && !context.mayRelay()) return stepDown(group);
    beginRound(group, id);
    group.sequence = (group.sequence + 1) & 0xffff;
    group.distance = 0;
    wait(group, intervalMs, lead);
    declareSoon(group);
  }

  /** A core that cannot relay would cut its mesh apart, so it falls silent and lets another receiver step in. */
  function stepDown(group: G): void {
    group.core = group.childRounds = 0;
    group.roundAtMs = -Infinity;
    waitForMissed(group, parameters.missedDeclarations, lead);
  }

  /** The wait lets the round's other declarations arrive, so that the node declares its best. */
  function declareSoon(group: G): void {
    if (group.declarationTimer || !hasLiveCore(group)) return;
    group.declarationTimer = hal.after((1 + 2 * hal.random()) * hopMs, () => declare(group));
  }

  function declare(group: G): void {
    group.declarationTimer = undefined;
    const deadEnd = group.distance && !context.mayRelay();
    group.flags = (isMember(group.id) || relays(group) ? MESH_MEMBER : 0) | (deadEnd ? DEAD_END : 0);
    if (group.flags === DEAD_END) return;
    if (rules.onDeclare) rules.onDeclare(group);
    const packet = context.control(DECLARATION, group.id, writeFields(rules.layout, group as never));
    packet.via = bestNeighbour(group.connectivity);
    context.count("declarations");
    context.transmit(packet, 0);
  }

  function noteChild(group: G): void {
    const wasOutside = !group.childRounds && !isMember(group.id);
    group.childRounds = CHILD_ROUNDS;
    if (wasOutside && context.mayRelay()) rules.onEnterMesh(group);
  }

  function isNews(declaration: G, group: G): boolean {
    const live = hasLiveCore(group);
    if (declaration.core !== group.core) return !live || rules.outranks(declaration, group);
    const ahead = sequenceLead(declaration.sequence, group.sequence);
    // A core that is behind its own sequence has restarted. Our declaration tells it where to go on.
    if (ahead < 0 && !declaration.distance) declareSoon(group);
    return live ? ahead > 0 : ahead !== 0;
  }

  function adopt(declaration: G, group: G): void {
    if (declaration.core !== id && isCore(group)) context.count("coreMerges");
    beginRound(group, declaration.core);
    Object.assign(group, declaration);
    if (group.core === id) return lead(group);
    group.distance++;
    linger(group);
    rules.onRound(group);
    declareSoon(group);
  }

  function onDeclaration(packet: Packet): void {
    const declaration = readFields(rules.layout, packet) as Partial<Declaration> as G | undefined;
    if (!declaration || !declaration.core || !packet.group || declaration.distance >= MAX_HOPS) return;
    const isPath = !(declaration.flags & DEAD_END);
    const mayAdopt = isPath && (declaration.core !== id || isMember(packet.group));
    const group = mayAdopt ? open(packet.group) : groups.get(packet.group);
    if (!group) return;
    if (mayAdopt && isNews(declaration, group)) adopt(declaration, group);
    if (declaration.core !== group.core || declaration.sequence !== group.sequence) return;

    const distance = declaration.distance;
    const isChild = packet.via === id;
    group.connectivity = withoutNeighbour(group.connectivity, packet.sender);
    if (isPath && !isChild && distance <= group.distance) {
      addNeighbour(group.connectivity, packet.sender, distance, declaration.battery ?? 0);
      group.distance = Math.min(group.distance, distance + 1);
    }
    if (
      declaration.flags & MESH_MEMBER &&
      (isChild || (parameters.redundantPaths && distance > group.distance))
    ) {
      noteChild(group);
    }
  }

  return {
    groups,
    intervalMs,
    open,
    isCore,
    hasLiveCore,
    relays,
    wait,
    waitForMissed,
    lead,
    claimCore(group) {
      context.count("coreClaims");
      lead(group);
    },
    linger,
    declareSoon,
    noteChild,
    onDeclaration,
    roles: (nameOf) =>
      groups.values.map((group) => ({
        group: group.id,
        role: isCore(group) ? "core" : nameOf(group, isMember(group.id)),
        relaying: relays(group),
        core: group.core || undefined,
        parent: bestNeighbour(group.connectivity) || undefined,
      })),
  };
}
