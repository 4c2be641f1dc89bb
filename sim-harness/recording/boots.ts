// Sorts one node's records into boots, and each boot into the steps that a replay takes.
import type { Asked, Boot, Delivered, Join, Leave, NodeInput, Sent, TimedRecord } from "./format.ts";

export type Call = Join | Leave | Asked;
export type Output = Sent | Delivered;

export interface Step {
  readonly input: NodeInput;
  /** What the application did while the firmware was calling it. */
  readonly calls: Call[];
  readonly outputs: Output[];
}

export interface RecordedBoot {
  readonly boot: Boot;
  /** The first is the boot itself. */
  readonly steps: Step[];
}

/** Leaves out whatever follows a gap, up to the next boot, and tells `onGap`. */
export function* bootsOf(
  records: Iterable<TimedRecord>,
  node: number,
  onGap: (atMs: number) => void,
): Generator<RecordedBoot> {
  let current: RecordedBoot | undefined;
  for (const record of records) {
    if (record.node !== node) continue;
    if (record.type === "boot" || record.type === "gap") {
      if (current) yield current;
      current = record.type === "boot" ? { boot: record, steps: [] } : undefined;
      if (!current) onGap(record.atMs);
    }
    if (!current) continue;
    if (record.type === "sent" || record.type === "delivered") current.steps.at(-1)!.outputs.push(record);
    else if ("within" in record && record.within) current.steps.at(-1)!.calls.push(record);
    else if ("clockMs" in record) current.steps.push({ input: record, calls: [], outputs: [] });
  }
  if (current) yield current;
}
