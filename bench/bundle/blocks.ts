// Reads the output of Espruino's `E.dumpVariables()`.

/** A variable's number, its blocks, its type, then a description and the variables that it points to. */
const VARIABLE = /^(\d+),(\d+),\d+,(.*)$/;
const FUNCTION_CODE = /^"\\(?:xFF|u00FF)cod",(\d+),/i;

/**
 * A board leaves a function's code in Storage and points to it with one block. The Linux build copies it to
 * RAM, since its flash is a file. This is what those copies take beyond one block each.
 */
export function copiedCodeBlocks(dump: readonly string[]): number {
  const blocks = new Map<string, number>();
  const code: string[] = [];
  for (const line of dump) {
    const [, variable, size, rest] = VARIABLE.exec(line) ?? [];
    if (!variable) continue;
    blocks.set(variable, Number(size));
    const target = FUNCTION_CODE.exec(rest)?.[1];
    if (target) code.push(target);
  }
  return [...new Set(code)].reduce((sum, variable) => sum + blocks.get(variable)! - 1, 0);
}
