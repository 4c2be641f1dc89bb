import { isRecord } from "../input/tagged-union.ts";

/** A copy of a scenario, checked or not, with each path of another file put through `change`. */
export function mapFiles<Shape>(scenario: Shape, change: (path: string) => string): Shape {
  const changed = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(changed) : value && typeof value === "string" ? change(value) : value;
  const within = (record: unknown, names: readonly string[]): unknown =>
    isRecord(record)
      ? {
          ...record,
          ...Object.fromEntries(
            names.filter((name) => record[name]).map((name) => [name, changed(record[name])]),
          ),
        }
      : record;

  const copy = within(scenario, ["app"]);
  if (isRecord(copy) && copy.nodes) copy.nodes = within(copy.nodes, ["movement", "gpx"]);
  return copy as Shape;
}
