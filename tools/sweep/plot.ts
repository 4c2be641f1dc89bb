// One metric against one axis: lines over numbers, bars over names.
import { max, min, nice, ticks } from "d3-array";
import type { Axis } from "./plan.ts";
import type { Estimate } from "./statistics.ts";
import { element, short, type Markup } from "./svg.ts";

export interface Chart {
  readonly title: string;
  readonly note: string;
  readonly axis: Axis;
  readonly yLabel: string;
  /** Each has an estimate for each value of the axis. */
  readonly series: readonly { readonly name: string; readonly estimates: readonly Estimate[] }[];
}

type Scale = (value: number) => number;

const AREA = { left: 84, right: 604, top: 76, bottom: 376 };
const LEGEND = { left: AREA.right + 28, rowHeight: 24 };
const CHARACTER_WIDTH = 7.5;
const INK = "#1f2933";
const FAINT_INK = "#616e7c";
/** Told apart by most colour-blind readers; the markers do the rest, also in print. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b", "#52606d"];
const MARKERS = [
  "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  "m-3.6-3.6h7.2v7.2h-7.2z",
  "m0-5l4.8 8.4h-9.6z",
  "m0-5l5 5l-5 5l-5-5z",
  "m0 5l4.8-8.4h-9.6z",
];

const colourOf = (index: number): string => COLOURS[index % COLOURS.length];
const tickText = (value: number): string => value.toLocaleString("en-US", { maximumSignificantDigits: 6 });

function scale([from, to]: readonly number[], start: number, end: number): Scale {
  return (value) =>
    from === to ? (start + end) / 2 : start + ((value - from) / (to - from)) * (end - start);
}

function marker(index: number, x: number, y: number): Markup {
  const d = `M${short(x)} ${short(y)}${MARKERS[index % MARKERS.length]}`;
  return element("path", { d, fill: colourOf(index), stroke: "#fff" });
}

function whisker(x: number, { mean, ci95 }: Estimate, y: Scale, stroke: string): Markup[] {
  if (mean === null || !ci95) return [];
  const [high, low] = [mean + ci95, mean - ci95].map((value) =>
    Math.min(Math.max(y(value), AREA.top), AREA.bottom),
  );
  const cap = (at: number): string =>
    at > AREA.top && at < AREA.bottom ? `M${short(x - 3)} ${short(at)}h6` : "";
  const d = `M${short(x)} ${short(high)}V${short(low)}${cap(high)}${cap(low)}`;
  return [element("path", { d, stroke, opacity: 0.6, fill: "none" })];
}

/** From zero, so that differences look as large as they are. A wide interval may run off the plot. */
function yDomain({ series }: Chart): [number, number] {
  const estimates = series.flatMap((each) => each.estimates).filter(({ mean }) => mean !== null);
  const highestMean = max(estimates, ({ mean }) => mean) ?? 0;
  const highest = max(estimates, ({ mean, ci95 }) => mean! + (ci95 ?? 0)) ?? 0;
  const ceiling = highestMean > 0.5 && highestMean <= 1 ? 1 : 1.3 * highestMean;
  return nice(
    Math.min(min(estimates, ({ mean }) => mean) ?? 0, 0),
    Math.max(Math.min(highest, ceiling), 0) || 1,
    6,
  );
}

function xTick(x: number, text: string): Markup {
  return element("text", { x, y: AREA.bottom + 20, "text-anchor": "middle", fill: FAINT_INK }, text);
}

function lines({ axis, series }: Chart, y: Scale): Markup[] {
  const values = axis.values as readonly number[];
  const order = [...values.keys()].sort((a, b) => values[a] - values[b]);
  const sorted = order.map((at) => values[at]);
  const x = scale([sorted[0], sorted.at(-1)!], AREA.left + 20, AREA.right - 20);
  const roomy = sorted.every((value, at) => at === 0 || x(value) - x(sorted[at - 1]) > 36);
  const drawn = series.flatMap(({ estimates }, index) => {
    const known = order.filter((at) => estimates[at].mean !== null);
    const places = known.map((at) => [x(values[at]), y(estimates[at].mean!)].map(short));
    const stroke = colourOf(index);
    return [
      ...known.flatMap((at) => whisker(x(values[at]), estimates[at], y, stroke)),
      element("polyline", { points: places.join(" "), fill: "none", stroke, "stroke-width": 2 }),
      ...places.map(([left, top]) => marker(index, left, top)),
    ];
  });
  const marked = roomy ? sorted : ticks(sorted[0], sorted.at(-1)!, 7);
  return [...marked.map((value) => xTick(x(value), tickText(value))), ...drawn];
}

function bars({ axis, series }: Chart, y: Scale): Markup[] {
  const band = (AREA.right - AREA.left) / axis.values.length;
  const step = Math.min((band * 0.8) / series.length, 64);
  return axis.values.flatMap((value, at) => {
    const middle = AREA.left + (at + 0.5) * band;
    const drawn = series.flatMap(({ estimates: { [at]: estimate } }, index) => {
      if (estimate.mean === null) return [];
      const x = middle + (index + 0.5 - series.length / 2) * step;
      const [top, bottom] = [y(estimate.mean), y(0)].sort((a, b) => a - b);
      const box = { x: x - step * 0.45, y: top, width: step * 0.9, height: bottom - top };
      return [element("rect", { ...box, fill: colourOf(index) }), ...whisker(x, estimate, y, INK)];
    });
    return [xTick(middle, String(value)), ...drawn];
  });
}

function grid(domain: [number, number], y: Scale): Markup[] {
  return ticks(...domain, 6).flatMap((value) => [
    element("path", {
      d: `M${AREA.left} ${short(y(value))}H${AREA.right}`,
      stroke: value ? "#e4e7eb" : FAINT_INK,
    }),
    element(
      "text",
      { x: AREA.left - 8, y: y(value) + 4, "text-anchor": "end", fill: FAINT_INK },
      tickText(value),
    ),
  ]);
}

function legend({ series }: Chart, asLines: boolean): Markup[] {
  return series.flatMap(({ name }, index) => {
    const y = AREA.top + 6 + index * LEGEND.rowHeight;
    const stroke = { stroke: colourOf(index), "stroke-width": asLines ? 2 : 12 };
    return [
      element("path", { d: `M${LEGEND.left} ${y}h22`, ...stroke }),
      ...(asLines ? [marker(index, LEGEND.left + 11, y)] : []),
      element("text", { x: LEGEND.left + 30, y: y + 4 }, name),
    ];
  });
}

export function plot(chart: Chart): string {
  const { title, note, axis, series } = chart;
  const asLines = axis.values.length > 1 && axis.values.every((value) => typeof value === "number");
  const domain = yDomain(chart);
  const y = scale(domain, AREA.bottom, AREA.top);
  const legendEnd = LEGEND.left + 46 + CHARACTER_WIDTH * max(series, ({ name }) => name.length)!;
  const width = Math.ceil(
    Math.max(legendEnd, AREA.left + CHARACTER_WIDTH * Math.max(1.25 * title.length, note.length)),
  );
  const height = Math.max(AREA.bottom + 60, AREA.top + (series.length + 1) * LEGEND.rowHeight);
  const font = { "font-family": "system-ui, Helvetica, Arial, sans-serif", "font-size": 13, fill: INK };
  const upright = `translate(20 ${(AREA.top + AREA.bottom) / 2}) rotate(-90)`;
  const picture = element(
    "svg",
    {
      xmlns: "http://www.w3.org/2000/svg",
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      ...font,
    },
    element("title", {}, `${title}: ${chart.yLabel}`),
    element("rect", { width, height, fill: "#fff" }),
    element("text", { x: AREA.left, y: 30, "font-size": 16, "font-weight": 600 }, title),
    element("text", { x: AREA.left, y: 51, fill: FAINT_INK }, note),
    element(
      "text",
      { x: (AREA.left + AREA.right) / 2, y: AREA.bottom + 44, "text-anchor": "middle" },
      axis.label,
    ),
    element("text", { transform: upright, "text-anchor": "middle" }, chart.yLabel),
    ...grid(domain, y),
    ...(asLines ? lines : bars)(chart, y),
    ...legend(chart, asLines),
  );
  return `${picture.svg}\n`;
}
