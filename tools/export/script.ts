// Turns who ran, and who was in which group, into a scenario's groups and events.
import type { Header, TimedRecord } from "../../sim-harness/recording/index.ts";
import type { Group } from "../../sim-harness/scenario/schema.ts";
import { entryOf, rounded } from "./reading.ts";

export interface NodeEvent {
  readonly atS: number;
  readonly node: number;
  readonly do: "fail" | "recover" | "reboot" | "join" | "leave";
  readonly group?: number;
}

/** Who joins this soon, and before any message, is a member from the start. */
const SETTING_UP_MS = 60000;

export class Script {
  readonly events: NodeEvent[] = [];
  readonly recorded = new Set<number>();
  private readonly founders = new Map<number, number[]>();
  private readonly groupsOf = new Map<number, Set<number>>();
  private readonly off = new Set<number>();
  private trafficBegan = false;

  note(record: TimedRecord): void {
    if (record.type === "end") return;
    const { node } = record;
    const first = !this.recorded.has(node);
    this.recorded.add(node);
    if (record.type === "asked") this.trafficBegan = true;
    else if (record.type === "join") this.join(record, record.group, false);
    else if (record.type === "state") {
      // A node that is first seen in a group was in it before the recording began.
      const firstSeen = !this.groupsOf.has(node);
      for (const group of record.groups) this.join(record, group, firstSeen);
      entryOf(this.groupsOf, node, () => new Set());
    } else if (record.type === "leave") {
      if (this.groupsOf.get(node)?.delete(record.group)) this.add(record, "leave", record.group);
    } else if (record.type === "stop" && record.reason === "off") {
      this.off.add(node);
      this.add(record, "fail");
    } else if (record.type === "boot" && !first)
      this.add(record, this.off.delete(node) ? "recover" : "reboot");
  }

  /** Nodes that were not recorded are taken to be in the groups planned for them. */
  groups(header: Header): Group[] {
    const members = new Map(this.founders);
    for (const { id, members: planned } of header.groups) {
      members.set(id, [...(members.get(id) ?? []), ...planned.filter((node) => !this.recorded.has(node))]);
    }
    return Array.from(members, ([id, each]) => ({ id, members: each }));
  }

  private join(record: TimedRecord, group: number, alreadyIn: boolean): void {
    const groups = entryOf(this.groupsOf, record.node, () => new Set<number>());
    const founders = entryOf(this.founders, group, (): number[] => []);
    if (groups.has(group)) return;
    groups.add(group);
    const early = alreadyIn || (!this.trafficBegan && record.atMs < SETTING_UP_MS);
    if (early && !founders.includes(record.node)) founders.push(record.node);
    else this.add(record, "join", group);
  }

  private add({ atMs, node }: TimedRecord, what: NodeEvent["do"], group?: number): void {
    this.events.push({ atS: rounded(atMs / 1000, 3), node, do: what, group });
  }
}
