// Nodes, tracks, links and deliveries as RFC 7946 features.
import { InputError } from "../../sim-harness/input/input-error.ts";
import type { Recording } from "../../sim-harness/recording/index.ts";
import { printableJson } from "../device/printable.ts";
import { entryOf, namesIn, packetOf, payloadText, rounded, wallClock } from "./reading.ts";

type Place = [longitude: number, latitude: number];

interface Track {
  readonly places: Place[];
  readonly atS: number[];
}

interface Link {
  readonly from: number;
  readonly to: number;
  frames: number;
  withRssi: number;
  rssiSumDbm: number;
  /** Where the two were when it was last heard. */
  ends: (Place | undefined)[];
}

function feature(type: "Point" | "LineString", coordinates: unknown, properties: object): object {
  return { type: "Feature", geometry: { type, coordinates }, properties };
}

function* features(recording: Recording): Generator<object> {
  const nameOf = namesIn(recording.header);
  const tracks = new Map<number, Track>();
  const links = new Map<number, Link>();
  const placeOf = (node: number): Place | undefined => tracks.get(node)?.places.at(-1);

  for (const record of recording.records()) {
    const { node, atMs } = record;
    const atS = rounded(atMs / 1000, 3);
    if (record.type === "state" && record.position) {
      const place: Place = [rounded(record.position.longitude, 6), rounded(record.position.latitude, 6)];
      if (String(place) === String(placeOf(node))) continue;
      const track = entryOf(tracks, node, () => ({ places: [], atS: [] }));
      track.places.push(place);
      track.atS.push(atS);
    } else if (record.type === "heard") {
      const from = packetOf(record)?.sender;
      if (from === undefined) continue;
      const fresh = (): Link => ({ from, to: node, frames: 0, withRssi: 0, rssiSumDbm: 0, ends: [] });
      const link = entryOf(links, from * 65536 + node, fresh);
      link.frames++;
      link.withRssi += Number(record.rssiDbm !== undefined);
      link.rssiSumDbm += record.rssiDbm ?? 0;
      link.ends = [placeOf(from), placeOf(node)];
    } else if (record.type === "delivered" && placeOf(node)) {
      const { from, group, id, payload } = record;
      const time = wallClock(recording.header, atMs);
      const properties = {
        node,
        name: nameOf(node),
        atS,
        time,
        from,
        group,
        id,
        value: payloadText(payload),
      };
      yield feature("Point", placeOf(node), { kind: "delivery", ...properties });
    }
  }

  if (!tracks.size)
    throw new InputError(`${recording.path}: no node has a position, so there is nothing to map`);
  for (const { from, to, frames, withRssi, rssiSumDbm, ends } of links.values()) {
    const line = [from, to].map((node, end) => ends[end] ?? tracks.get(node)?.places[0]);
    const meanRssiDbm = withRssi ? rounded(rssiSumDbm / withRssi, 1) : null;
    if (line.every(Boolean))
      yield feature("LineString", line, { kind: "link", from, to, frames, meanRssiDbm });
  }
  for (const [node, { places, atS }] of tracks) {
    const name = nameOf(node);
    if (places.length > 1) yield feature("LineString", places, { kind: "track", node, name, timesS: atS });
    yield feature("Point", places.at(-1), { kind: "node", node, name });
  }
}

export function* geojson(recording: Recording): Generator<string> {
  let before = '{"type":"FeatureCollection","features":[\n';
  for (const each of features(recording)) {
    yield before + printableJson(each);
    before = ",\n";
  }
  yield "\n]}\n";
}
