import { median } from "d3-array";
import {
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  type SimulationNodeDatum,
} from "d3-force";
import { rounded } from "../export/reading.ts";
import type { LinkView, NodeView } from "./model.ts";

/** The length of a link in the units that d3's forces are tuned for. */
const LINK_LENGTH = 40;
const FALLBACK_LINK_M = 100;

/** Gives each node with no position a place near those that it has links to. */
export function arrange(nodes: readonly NodeView[], links: readonly LinkView[]): void {
  if (nodes.every((node) => node.located)) return;
  const known = new Map(nodes.filter((node) => node.located).map(({ id, places }) => [id, places[0][1]]));
  const lengthsM = links.map(([a, b]) => {
    const [from, to] = [known.get(a), known.get(b)];
    return from && to && Math.hypot(from[0] - to[0], from[1] - to[1]);
  });
  const unitM = (median(lengthsM) || FALLBACK_LINK_M) / LINK_LENGTH;
  const bodies = nodes.map(({ id }): SimulationNodeDatum & { id: number } => {
    const place = known.get(id);
    return place ? { id, fx: place[0] / unitM, fy: place[1] / unitM } : { id };
  });
  const springs = forceLink<(typeof bodies)[number], { source: number; target: number }>(
    links.map(([source, target]) => ({ source, target })),
  );
  // Without a limit to the repulsion, a node with no links would drift far off and shrink the rest.
  const reach = LINK_LENGTH * Math.sqrt(nodes.length);
  forceSimulation(bodies)
    .stop()
    .force("links", springs.id(({ id }) => id).distance(LINK_LENGTH))
    .force(
      "repulsion",
      forceManyBody()
        .strength(known.size ? -30 : -150)
        .distanceMax(reach),
    )
    // The pull is stronger from north and south, since a page is wider than it is high.
    .force("x", forceX(median(bodies, ({ fx }) => fx) ?? 0).strength(0.02))
    .force("y", forceY(median(bodies, ({ fy }) => fy) ?? 0).strength(0.06))
    .tick(nodes.length > 1000 ? 60 : 300);
  nodes.forEach((node, index) => {
    const { x = 0, y = 0 } = bodies[index];
    if (!node.located) node.places.push([0, [rounded(x * unitM, 1), rounded(y * unitM, 1)]]);
  });
}
