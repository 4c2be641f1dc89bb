import type { Table } from "../../table.ts";

/** Drops the entries from before `sinceMs`, of a table whose values are the times at which they were set. */
export function expire(table: Table<number>, sinceMs: number): void {
  while (table.values[0] < sinceMs) table.remove(table.keys[0]);
}
