import { parse, printParseErrorCode, visit, type ParseError } from "jsonc-parser";
import { InputError } from "./input-error.ts";
import { readTextFile } from "./text-file.ts";

const MAX_NESTING = 32;
/** Far above any scenario written out in full, and small enough to check within a second. */
export const MAX_JSON_MB = 4;

function placeOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `line ${lines.length}, column ${lines.at(-1)!.length + 1}`;
}

/** A field given twice would silently lose its first value. */
function checkStructure(path: string, text: string): void {
  const open: Set<string>[] = [];
  const enter = (offset: number): void => {
    if (open.push(new Set()) <= MAX_NESTING) return;
    throw new InputError(`${path}: ${placeOf(text, offset)}: nested more than ${MAX_NESTING} deep`);
  };
  const leave = (): void => void open.pop();
  visit(text, {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: leave,
    onArrayEnd: leave,
    onObjectProperty(name, offset) {
      const names = open.at(-1)!;
      if (names.has(name))
        throw new InputError(`${path}: ${placeOf(text, offset)}: "${name}" is given twice`);
      names.add(name);
    },
  });
}

/** Reads JSON that may have comments and trailing commas. */
export function readJsonFile(path: string): unknown {
  const text = readTextFile(path);
  if (text.length > MAX_JSON_MB * 1e6) {
    throw new InputError(`${path}: the file is larger than the limit of ${MAX_JSON_MB} MB for JSON`);
  }
  if (!text.trim()) throw new InputError(`${path}: the file is empty`);
  checkStructure(path, text);
  const errors: ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true });
  if (errors.length === 0) return value;
  const cause = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, " $&");
  throw new InputError(
    `${path}: ${placeOf(text, errors[0].offset)}: not valid JSON (${cause.toLowerCase()})`,
  );
}
