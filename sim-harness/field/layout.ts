// Turns each form of a scenario's `nodes` into tracks or links.
import { readGpxFile } from "../input/gpx-file.ts";
import { InputError } from "../input/input-error.ts";
import { readMovementFile } from "../input/movement-file.ts";
import type { LinkEntry, NodesForm } from "../scenario/schema.ts";
import { toCoordinates, toMetres, type Coordinates } from "./geography.ts";
import { randomWaypointTrack, Walker, type Track } from "./track.ts";

/** Lists of nodes are indexed by id less one, here and in the media. */
export type Layout = { readonly count: number } & (
  | { readonly tracks: readonly Track[]; readonly origin: Coordinates }
  | { readonly links: readonly LinkEntry[] }
);

export interface Place extends Coordinates {
  /** Metres east and north of the origin. */
  readonly x: number;
  readonly y: number;
  readonly speedMps: number;
}

const DEFAULT_ORIGIN = { latitude: 0, longitude: 0 };

export function layOut(nodes: NodesForm, seed: number, origin?: Coordinates): Layout {
  if ("links" in nodes) return nodes;
  if ("gpx" in nodes) return fromGpx([nodes.gpx].flat(), !!nodes.waypoints, origin);
  const tracks = tracksOf(nodes, seed);
  return { count: tracks.length, tracks, origin: origin ?? DEFAULT_ORIGIN };
}

/** Time 0 is the earliest point of any track. */
function fromGpx(paths: readonly string[], withWaypoints: boolean, givenOrigin?: Coordinates): Layout {
  const files = paths.map((path) => {
    const { tracks, waypoints } = readGpxFile(path);
    if (tracks.length || (withWaypoints && waypoints.length)) return { tracks, waypoints };
    const hint = waypoints.length ? '; set "waypoints": true to place a node at each waypoint' : "";
    throw new InputError(`${path}: the file has no track${hint}`);
  });
  const recorded = files.flatMap((file) => file.tracks);
  const still = withWaypoints ? files.flatMap((file) => file.waypoints) : [];
  const { latitude, longitude } = givenOrigin ?? recorded[0]?.[0] ?? still[0];
  const origin = { latitude, longitude };
  const startMs = recorded.reduce((earliest, [first]) => Math.min(earliest, first.unixMs), Infinity);
  const tracks = [
    ...recorded.map((fixes) =>
      fixes.map((fix) => ({ atS: (fix.unixMs - startMs) / 1000, ...toMetres(origin, fix) })),
    ),
    ...still.map((place) => [{ atS: 0, ...toMetres(origin, place) }]),
  ];
  return { count: tracks.length, tracks, origin };
}

function tracksOf(nodes: Exclude<NodesForm, { links: unknown } | { gpx: unknown }>, seed: number): Track[] {
  if ("positionsM" in nodes) return nodes.positionsM.map(([x, y]) => [{ atS: 0, x, y }]);
  if ("movement" in nodes) return readMovementFile(nodes.movement, nodes.count);
  const areaM = typeof nodes.areaM === "number" ? ([nodes.areaM, nodes.areaM] as const) : nodes.areaM;
  return Array.from({ length: nodes.count }, (_, index) =>
    randomWaypointTrack({ ...nodes, areaM }, seed, index + 1),
  );
}

/** Tells where one node is at any time. It is quickest when asked in order of time. */
export function createLocator(layout: Layout, index: number): (atMs: number) => Place | undefined {
  if ("links" in layout) return () => undefined;
  let walker: Walker | undefined;
  let askedMs = 0;
  return (atMs) => {
    if (!walker || atMs < askedMs) walker = new Walker(layout.tracks[index]);
    walker.advance((askedMs = atMs));
    const x = walker.x(atMs);
    const y = walker.y(atMs);
    const { latitude, longitude } = toCoordinates(layout.origin, x, y);
    return { x, y, latitude, longitude, speedMps: walker.metresPerMs * 1000 };
  };
}
