import type { Bounded, Usage } from "./table.ts";

/** The counters and bounded tables of one node, by name, for its status. */
export interface Ledger {
  count(counter: string): void;
  watch(name: string, table: Bounded): void;
  counters(): Record<string, number>;
  tables(): Record<string, Usage>;
}

export function createLedger(): Ledger {
  const counters: Record<string, number> = {};
  const watched: Record<string, Bounded> = {};

  return {
    count: (counter) => void (counters[counter] = (counters[counter] ?? 0) + 1),
    watch: (name, table) => void (watched[name] = table),
    counters: () => Object.assign({}, counters),
    tables() {
      const tables: Record<string, Usage> = {};
      for (const name in watched) tables[name] = watched[name].usage();
      return tables;
    },
  };
}
