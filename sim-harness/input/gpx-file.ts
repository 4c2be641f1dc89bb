import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type * as Xml from "fast-xml-parser";
import type { Coordinates } from "../field/geography.ts";
import { InputError } from "./input-error.ts";
import { readTextFile } from "./text-file.ts";

export interface Fix extends Coordinates {
  readonly unixMs: number;
}

export interface Gpx {
  /** One for each `trk` that has points, its segments joined, in order of time. */
  readonly tracks: Fix[][];
  readonly waypoints: Coordinates[];
}

interface Point {
  readonly lat?: unknown;
  readonly lon?: unknown;
  readonly time?: unknown;
}

interface Document {
  readonly gpx?: { readonly wpt?: Point[]; readonly trk?: { readonly trkseg?: { trkpt?: Point[] }[] }[] };
}

const DEGREES = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[-+]\d\d:?\d\d)?$/i;
const REPEATED = new Set(["wpt", "trk", "trkseg", "trkpt"]);

/** Older receivers write a code page, and declare it. We read only numbers and times, which all write alike. */
function readXmlText(path: string): string {
  try {
    return readTextFile(path);
  } catch (error) {
    const text = /is not valid UTF-8/.test(String(error)) ? readFileSync(path, "latin1") : "";
    if (/^<\?xml[^>]*encoding=["'](?!utf)/i.test(text)) return text;
    throw error;
  }
}

function parse(path: string): Document {
  // Loaded on demand, since most runs have no GPX.
  const { XMLParser, XMLValidator } = createRequire(import.meta.url)("fast-xml-parser") as typeof Xml;
  const text = readXmlText(path).trimStart();
  const verdict = XMLValidator.validate(text);
  if (verdict !== true) {
    throw new InputError(
      `${path}: line ${verdict.err.line}: not valid XML (${verdict.err.msg.slice(0, 100)})`,
    );
  }
  const parser = new XMLParser({
    ignoreAttributes: (name) => name !== "lat" && name !== "lon",
    attributeNamePrefix: "",
    removeNSPrefix: true,
    parseTagValue: false,
    processEntities: false,
    isArray: (name) => REPEATED.has(name),
  });
  try {
    return parser.parse(text) as Document;
  } catch (error) {
    throw new InputError(`${path}: not valid XML (${(error as Error).message.slice(0, 100)})`);
  }
}

function degrees(where: string, name: string, value: unknown, most: number): number {
  const text = String(value).trim();
  if (text.length < 100 && DEGREES.test(text) && Math.abs(+text) <= most) return +text;
  const found = value === undefined ? "is missing" : `is ${JSON.stringify(text.slice(0, 40))}`;
  throw new InputError(`${where}: ${name} ${found}, and must be a number from -${most} to ${most}`);
}

function coordinatesOf(where: string, { lat, lon }: Point): Coordinates {
  return { latitude: degrees(where, "lat", lat, 90), longitude: degrees(where, "lon", lon, 180) };
}

/** GPX times are UTC unless they say otherwise, whatever this computer's zone. */
function timeOf(where: string, { time }: Point): number {
  if (!time) throw new InputError(`${where}: has no <time>; use a recorded track, not a planned route`);
  const [, day, clock, zone = "Z"] = TIME.exec(String(time)) ?? [];
  const unixMs = Date.parse(`${day}T${clock}${zone.toUpperCase()}`);
  if (!Number.isNaN(unixMs)) return unixMs;
  throw new InputError(
    `${where}: ${JSON.stringify(time).slice(0, 40)} is not a time like 2026-05-01T09:30:00Z`,
  );
}

export function readGpxFile(path: string): Gpx {
  const { gpx } = parse(path);
  if (gpx === undefined) throw new InputError(`${path}: not a GPX file, since it has no <gpx> element`);
  const tracks = (gpx.trk ?? []).map((track, trackIndex) =>
    (track.trkseg ?? [])
      .flatMap((segment) => segment.trkpt ?? [])
      .map((point, index) => {
        const where = `${path}: track ${trackIndex + 1}, point ${index + 1}`;
        return { ...coordinatesOf(where, point), unixMs: timeOf(where, point) };
      })
      .sort((a, b) => a.unixMs - b.unixMs),
  );
  return {
    tracks: tracks.filter((track) => track.length > 0),
    waypoints: (gpx.wpt ?? []).map((point, index) => coordinatesOf(`${path}: waypoint ${index + 1}`, point)),
  };
}
