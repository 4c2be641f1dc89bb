// Reads the output of Espruino's `E.dumpVariables()`.

/** A variable's number, its blocks, its type, its name or value, then the variables that it points to. */
const VARIABLE = /^(\d+),(\d+),(\d+),(.*?),((?:\d+,)*)$/;
const CODE = '"\\xFFcod"';
/** No text of a node's own is this long, except the shelf of functions. */
const LEAST_SHELF_BLOCKS = 20;

export interface Variable {
  readonly type: number;
  /** A name in quotes, or the start of a value. */
  readonly label: string;
  readonly children: Variable[];
  /** As on a board, which leaves code in Storage and points to it with one block. */
  blocks: number;
  /** What the interpreter's copy of that code takes beyond it. */
  copied: number;
}

/** The first is the global object. */
export function readDump(dump: readonly string[]): Variable[] {
  const rows = dump.map((line) => VARIABLE.exec(line)).filter((row) => !!row);
  const variables = new Map<string, Variable>(
    rows.map(([, id, blocks, type, label]) => [
      id,
      { type: +type, label, children: [], blocks: +blocks, copied: 0 },
    ]),
  );
  for (const [, id, , , , links] of rows) {
    variables.get(id)!.children.push(...links.split(",").flatMap((link) => variables.get(link) ?? []));
  }
  const all = [...variables.values()];
  const code = all.filter(({ label }) => label === CODE).flatMap(({ children }) => children);
  const globals = all[0]?.children.flatMap(({ children }) => children) ?? [];
  const shelf = globals.filter(
    ({ label, blocks }) => label.startsWith("String") && blocks > LEAST_SHELF_BLOCKS,
  );
  for (const text of new Set([...code, ...shelf])) {
    text.copied = text.blocks - 1;
    text.blocks = 1;
  }
  return all;
}

/** The benchmark runs a bundle from RAM, since the Linux build reads its flash, a file, very slowly. */
export function copiedCodeBlocks(dump: readonly string[]): number {
  return readDump(dump).reduce((sum, { copied }) => sum + copied, 0);
}
