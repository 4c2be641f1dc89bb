// Sets of nodes given by count, so that a sweep can vary their size.
import { z } from "zod";
import { nodeIdSchema } from "../input/network-fields.ts";
import { fields } from "../input/schema.ts";
import { untaggedUnion } from "../input/tagged-union.ts";
import { limits } from "./limits.ts";

export const howMany = z.int().min(0).max(limits.nodes);
const skip = howMany.optional().describe("How many to pass over first");

export const selectionForms = [
  z.array(nodeIdSchema).max(limits.nodes),
  fields({ first: howMany, skip }),
  fields({ last: howMany, skip }),
  z.literal("all"),
] as const;

export const selectionSchema = untaggedUnion(selectionForms);
export type Selection = z.output<typeof selectionSchema>;

export function idsFrom(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, offset) => first + offset);
}

/** The ids of a selection that fits a field of `count` nodes. */
export function selected(selection: Selection, count: number): number[] {
  if (selection === "all") return idsFrom(1, count);
  if (Array.isArray(selection)) return selection;
  const skipped = selection.skip ?? 0;
  if ("first" in selection) return idsFrom(skipped + 1, selection.first);
  return idsFrom(count - skipped - selection.last + 1, selection.last);
}
