// What the map shows: where each node was, what part it played, and whom it heard, in steps of time.
import { toMetres, type Coordinates } from "../../sim-harness/field/geography.ts";
import type { State, TimedRecord } from "../../sim-harness/recording/index.ts";
import { printable } from "../device/printable.ts";
import { entryOf, packetOf, rounded } from "../export/reading.ts";
import type { Condition, LinkView, NodeView, Timeline } from "./model.ts";

export type NodeHistory = Pick<NodeView, "recorded" | "places" | "conditions" | "battery">;

const STARTED: Condition = { running: true, groups: [], roles: [] };
const STOPPED: Condition = { ...STARTED, running: false };
/** A shorter silence does not end a spell. */
const BRIDGED_STEPS = 3;

export class History {
  readonly nodes = new Map<number, NodeHistory>();
  /** For each pair, a flag for each step. */
  private readonly heard = new Map<number, Uint8Array>();
  private readonly steps: number;
  private readonly stepMs: number;
  private origin: Coordinates | undefined;

  constructor(durationMs: number, steps: number) {
    this.steps = steps;
    this.stepMs = durationMs / steps;
  }

  node(id: number): NodeHistory {
    return entryOf(this.nodes, id, () => ({ recorded: false, places: [], conditions: [], battery: [] }));
  }

  note(record: TimedRecord): void {
    if (record.type === "end") return;
    const node = this.node(record.node);
    const { atMs } = record;
    node.recorded = true;
    if (record.type === "heard") {
      const packet = packetOf(record);
      if (packet) this.link(record.node, packet.sender, atMs);
    } else if (record.type === "state") this.noteState(node, record);
    else if (record.type === "boot") this.change(node.conditions, atMs, STARTED);
    else if (record.type === "stop") this.change(node.conditions, atMs, STOPPED);
    else if (record.type === "join" || record.type === "leave") {
      const before = node.conditions.at(-1)?.[1] ?? STARTED;
      const groups = before.groups.filter((group) => group !== record.group);
      if (record.type === "join") groups.push(record.group);
      this.change(node.conditions, atMs, { ...before, groups });
    }
  }

  links(): LinkView[] {
    return Array.from(this.heard, ([pair, flags]) => {
      const spells: number[] = [];
      flags.forEach((flag, step) => {
        if (!flag) return;
        if (step - spells.at(-1)! <= BRIDGED_STEPS) spells[spells.length - 1] = step;
        else spells.push(step, step);
      });
      return [Math.floor(pair / 65536), pair % 65536, ...spells];
    });
  }

  private noteState(node: NodeHistory, { node: id, atMs, position, battery, ...state }: State): void {
    this.change(node.conditions, atMs, {
      running: true,
      groups: [...state.groups],
      roles: state.roles.map(({ group, role, relaying }) => [group, printable(role), !!relaying]),
    });
    if (battery !== undefined) this.change(node.battery, atMs, rounded(battery, 1));
    if (position) {
      const { x, y } = toMetres((this.origin ??= position), position);
      this.change(node.places, atMs, [rounded(x, 1), rounded(y, 1)]);
    }
    // A node's own table fills in for frames that went unrecorded.
    for (const { id: peer, silentMs } of state.neighbours) {
      if (silentMs >= 0 && silentMs <= atMs) this.link(id, peer, atMs - silentMs);
    }
  }

  /** Keeps the first and the last change of each step. */
  private change<Value>(timeline: Timeline<Value>, atMs: number, value: Value): void {
    if (JSON.stringify(timeline.at(-1)?.[1]) === JSON.stringify(value)) return;
    if (timeline.length > 1 && this.stepOf(timeline.at(-2)![0] * 1000) === this.stepOf(atMs)) timeline.pop();
    timeline.push([rounded(atMs / 1000, 3), value]);
  }

  private link(a: number, b: number, atMs: number): void {
    if (a === b) return;
    const flags = entryOf(this.heard, Math.min(a, b) * 65536 + Math.max(a, b), () => {
      this.node(b);
      return new Uint8Array(this.steps + 1);
    });
    flags[this.stepOf(atMs)] = 1;
  }

  private stepOf(atMs: number): number {
    return Math.floor(atMs / this.stepMs);
  }
}
