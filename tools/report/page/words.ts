import { figure } from "../../sim/figures.ts";

/** Hours appear only in a recording that has them, and tenths only in a short one. */
export function clock(atS: number, durationS: number): string {
  const two = (part: number): string => String(Math.floor(part)).padStart(2, "0");
  if (durationS < 60) return `${atS.toFixed(1)} s`;
  if (durationS < 3600) return `${Math.floor(atS / 60)}:${two(atS % 60)}`;
  return `${Math.floor(atS / 3600)}:${two((atS / 60) % 60)}:${two(atS % 60)}`;
}

/** A length of time in the unit that suits it. */
export function span(ms: number | null): string {
  if (ms === null) return "–";
  const units = { days: 864e5, h: 36e5, min: 6e4, s: 1000 };
  const fits = ([name, size]: [string, number]): boolean => ms >= (name === "s" ? 1 : 2) * size;
  const [unit, size] = Object.entries(units).find(fits) ?? ["ms", 1];
  return `${figure(ms / size)} ${unit}`;
}

export function listed(names: readonly string[]): string {
  const shown = names.length > 4 ? [...names.slice(0, 3), `${names.length - 3} more`] : names;
  return new Intl.ListFormat("en-GB").format(shown);
}

/** The least of 1, 2, 5, 10, 20 and so on that is not below `value`. */
export function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value)!;
}
