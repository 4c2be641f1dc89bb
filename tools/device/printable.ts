/** Control characters, line separators, and the marks that reverse the direction of text. */
const unprintable = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** `text` with everything that a terminal would act on written as `\uXXXX`. Compact JSON stays valid. */
export function printable(text: string): string {
  return text.replace(unprintable, (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function withoutLoss(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (original instanceof Uint8Array) return { base64: Buffer.from(original).toString("base64") };
  return typeof value === "bigint" ? value.toString() : value;
}

/** One line of JSON that is safe to show. Bytes become `{"base64": …}`. */
export function printableJson(value: unknown): string {
  return printable(JSON.stringify(value, withoutLoss) ?? "null");
}
