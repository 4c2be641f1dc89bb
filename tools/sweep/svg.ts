/** Markup that is ready to use, as against text that must be escaped. */
export interface Markup {
  readonly svg: string;
}

type Attributes = Record<string, string | number | undefined>;

function escaped(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ")
    .replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

export function short(value: number): number {
  return Math.round(value * 100) / 100;
}

export function element(name: string, attributes: Attributes, ...children: (Markup | string)[]): Markup {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? "" : ` ${key}="${typeof value === "number" ? short(value) : escaped(value)}"`,
  );
  const content = children
    .map((child) => (typeof child === "string" ? escaped(child) : `\n${child.svg}`))
    .join("");
  return { svg: `<${name}${written.join("")}${content ? `>${content}</${name}>` : "/>"}` };
}
