import { z } from "zod";
import { nearest, spelledAs } from "./schema.ts";

type Forms = readonly [z.ZodObject, ...z.ZodObject[]];

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** One of several forms, told apart by the literal in their field `tag`, in any letter case. */
export function taggedUnion<const Each extends Forms>(
  tag: string,
  forms: Each,
): z.ZodType<z.output<Each[number]>, z.input<Each[number]>> {
  const names = forms.flatMap((form) => [...(form.shape[tag] as z.ZodLiteral<string>).values]);
  const error = ({ code, input }: z.core.$ZodRawIssue): string | undefined => {
    if (code !== "invalid_union" || !isRecord(input)) return;
    const given = input[tag];
    const known = names.join(", ");
    if (typeof given === "string") {
      const meant = names.find((name) => name.startsWith(given.toLowerCase())) ?? nearest(given, names);
      return `${JSON.stringify(given)} is unknown; did you mean "${meant}"? (known: ${known})`;
    }
    const keys = Object.keys(input);
    const misspelt = !(tag in input) && keys.find((key) => !forms.some((form) => key in form.shape));
    return misspelt
      ? `is missing; did you mean "${tag}" for ${JSON.stringify(misspelt)}?`
      : `must be one of ${known}`;
  };
  const respell = (value: unknown): unknown =>
    isRecord(value) && tag in value ? { ...value, [tag]: spelledAs(names, value[tag]) } : value;
  return z.preprocess(respell, z.discriminatedUnion(tag, forms, { error })) as never;
}

/** One of several forms that only their fields tell apart. A misspelt field is matched against those of all. */
export function untaggedUnion<const Each extends readonly z.ZodType[]>(
  forms: Each,
): z.ZodType<z.output<Each[number]>, z.input<Each[number]>> {
  const known = forms.flatMap((form) => (form instanceof z.ZodObject ? Object.keys(form.shape) : []));
  return z.preprocess((value, context) => {
    const misspelt = isRecord(value) ? Object.keys(value).find((key) => !known.includes(key)) : undefined;
    if (misspelt === undefined) return value;
    context.addIssue(
      `unknown field ${JSON.stringify(misspelt)}; did you mean "${nearest(misspelt, known)}"?`,
    );
    return z.NEVER;
  }, z.union(forms)) as never;
}
