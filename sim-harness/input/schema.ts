// Checks a file's content against a schema, and words each fault for the person who must mend it.
import { closest } from "fastest-levenshtein";
import { z } from "zod";
import { InputError } from "./input-error.ts";

const FAULTS_SHOWN = 5;

/** The candidate that `word` most resembles, letter case aside. */
export function nearest(word: string, candidates: readonly string[]): string {
  const lowered = candidates.map((each) => each.toLowerCase());
  return candidates[lowered.indexOf(closest(word.slice(0, 64).toLowerCase(), lowered))];
}

/** An object that refuses unknown fields and suggests the nearest right one. */
export function fields<Shape extends z.core.$ZodLooseShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  const refuse = (key: string): string =>
    `unknown field ${JSON.stringify(key)}; ` +
    (known.length ? `did you mean "${nearest(key, known)}"?` : "nothing can be set here");
  return z.strictObject(shape, {
    error: (issue) => (issue.code === "unrecognized_keys" ? refuse(issue.keys[0]) : undefined),
  });
}

/** `value` in its listed spelling if it is one of `names` in any letter case, else unchanged. */
export function spelledAs(names: readonly string[], value: unknown): unknown {
  if (typeof value !== "string") return value;
  return names.find((name) => name.toLowerCase() === value.trim().toLowerCase()) ?? value;
}

/** One of `names`, in any letter case. */
export function oneOf<const Name extends string>(names: readonly Name[]): z.ZodType<Name, Name> {
  const error = ({ input }: { input?: unknown }): string =>
    typeof input === "string"
      ? `${JSON.stringify(input)} is unknown; did you mean "${nearest(input, names)}"? (known: ${names.join(", ")})`
      : `must be one of ${names.join(", ")}`;
  return z.preprocess((value) => spelledAs(names, value), z.enum(names, { error })) as z.ZodType<Name, Name>;
}

/** The optional `version` field of a file whose newest format is `current`. */
export function formatVersion(current: number): z.ZodOptional<z.ZodInt> {
  const error = `this file is from a newer Fieldcast, and this one reads up to version ${current}; upgrade it`;
  return z.int().min(1).max(current, { error }).optional();
}

function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  const counted = issue.origin === "array" ? " entries" : issue.origin === "string" ? " characters" : "";
  const verb = counted ? "have" : "be";
  switch (issue.code) {
    case "invalid_type": {
      if (issue.input === undefined) return "is missing";
      const wanted = { int: "whole number", array: "list", tuple: "list" }[issue.expected as string];
      const kind = wanted ?? issue.expected;
      return `must be ${kind === "object" ? "an" : "a"} ${kind}, not ${JSON.stringify(issue.input).slice(0, 40)}`;
    }
    case "too_big":
      return `must ${verb} ${issue.inclusive === false ? "below" : "at most"} ${issue.maximum}${counted}`;
    case "too_small":
      return `must ${verb} ${issue.inclusive === false ? "above" : "at least"} ${issue.minimum}${counted}`;
  }
}

/** A union's faults are those of the alternative that the user most plainly meant. */
function flatten(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  if (issue.code !== "invalid_union" || issue.errors.length === 0) return [issue];
  const misfit = (faults: z.core.$ZodIssue[]): number =>
    faults.reduce((sum, fault) => {
      if (fault.path.length === 0)
        return sum + (fault.code === "unrecognized_keys" ? fault.keys.length : 100);
      if (fault.path.length === 1 && fault.code === "invalid_value") return sum + 10;
      return sum + (fault.path.length === 1 && fault.message === "is missing" ? 1 : 0);
    }, 0);
  const meant = issue.errors.reduce((best, each) => (misfit(each) < misfit(best) ? each : best));
  return meant.flatMap(flatten).map((fault) => ({ ...fault, path: [...issue.path, ...fault.path] }));
}

/** A fault in one field, worded like those of a schema. `source` is the file's name. */
export function fieldError(source: string, field: string, problem: string): InputError {
  return new InputError(`${source}: ${field}: ${problem}`);
}

/** The checked value, or an `InputError` that names `source` and each field at fault. */
export function checked<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  source: string,
): z.output<Schema> {
  const result = schema.safeParse(value, { error: plainMessage });
  if (result.success) return result.data;
  const faults = result.error.issues.slice(0, 1000).flatMap(flatten);
  // A newer format explains every other fault, and a misspelt field explains a missing one.
  const version = faults.filter((fault) => fault.path.length === 1 && fault.path[0] === "version");
  const misspelt = faults.filter((fault) => fault.code === "unrecognized_keys");
  const shown = [version, misspelt, faults].find((list) => list.length)!.slice(0, FAULTS_SHOWN);
  const lines = shown.map((fault) => [source, z.core.toDotPath(fault.path), fault.message].filter(Boolean));
  throw new InputError(lines.map((parts) => parts.join(": ")).join("\n"));
}
