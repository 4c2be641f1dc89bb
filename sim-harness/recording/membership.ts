import type { Asked, TimedRecord } from "./format.ts";

/** Follows who is running and in which groups, and so who is expected to get each message. */
export class Membership {
  private readonly groupsOf = new Map<number, Set<number>>();

  /** Give it every record, in order. */
  note(record: TimedRecord): void {
    if (record.type === "boot") this.groupsOf.set(record.node, new Set());
    else if (record.type === "state") this.groupsOf.set(record.node, new Set(record.groups));
    else if (record.type === "stop") this.groupsOf.delete(record.node);
    else if (record.type === "join") this.groupsOf.get(record.node)?.add(record.group);
    else if (record.type === "leave") this.groupsOf.get(record.node)?.delete(record.group);
  }

  /** The recorded members, other than the sender, that are running now. */
  expectedFor({ node: sender, group }: Pick<Asked, "node" | "group">): number[] {
    return [...this.groupsOf].flatMap(([node, groups]) =>
      node !== sender && groups.has(group) ? [node] : [],
    );
  }
}
