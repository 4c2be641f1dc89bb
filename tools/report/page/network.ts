// Questions about the report's data. Nothing here touches the page.
import { indexAt, type MessageView, type NodeView, type Point, type Report, type Visit } from "../model.ts";

export type Pair = [number, number];

/** How many steps back a link or a message still shows on the map. */
const RECENT_STEPS = 4;

export class Network {
  readonly report: Report;
  readonly nodes: Map<number, NodeView>;
  readonly recentS: number;

  constructor(report: Report) {
    this.report = report;
    this.nodes = new Map(report.nodes.map((node) => [node.id, node]));
    // Nodes may be silent for seconds, however short the recording.
    this.recentS = Math.max(RECENT_STEPS * report.stepS, Math.min(report.durationS / 10, 10));
  }

  /** A node's name in a sentence. */
  name(id: number): string {
    const name = this.nodes.get(id)?.name ?? String(id);
    return name === String(id) ? `node ${id}` : name;
  }

  /** Between two fixes a node moves evenly. Fixes are kept only when they change, so it may have stood first. */
  place({ places }: NodeView, atS: number): Point {
    const index = indexAt(places, atS);
    if (index < 0 || index === places.length - 1) return places[Math.max(index, 0)][1];
    const [[fromS, from], [toS, to]] = [places[index], places[index + 1]];
    const startS = Math.max(fromS, toS - Math.max(2 * this.report.stepS, 5));
    const share = Math.max(atS - startS, 0) / (toS - startS);
    return [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
  }

  /** The pairs of which one heard the other between those times. */
  links(fromS: number, toS: number): Pair[] {
    const [first, last] = [fromS, toS].map((atS) => Math.floor(atS / this.report.stepS));
    return this.report.links
      .filter((link) =>
        link.some((start, at) => at >= 2 && at % 2 === 0 && start <= last && link[at + 1] >= first),
      )
      .map(([a, b]) => [a, b]);
  }

  recentMessages(atS: number): MessageView[] {
    return this.report.messages.filter((message) => message.atS <= atS && message.atS > atS - this.recentS);
  }
}

export function visitsOf(message: MessageView): Map<number, Visit> {
  return new Map(message.visits.map((visit) => [visit[0], visit]));
}

/** The nodes by which the first copy came to `node`, from as far back as is known. */
export function pathTo(visits: Map<number, Visit>, node: number): number[] {
  const path: number[] = [];
  for (let at = node; at && !path.includes(at); at = visits.get(at)?.[1] ?? 0) path.unshift(at);
  return path;
}

export function receiversOf(message: MessageView): number[] {
  return message.visits.filter((visit) => visit[4] >= 0).map(([node]) => node);
}

export function missedBy(message: MessageView): number[] {
  const receivers = new Set(receiversOf(message));
  return message.expected.filter((node) => !receivers.has(node));
}

/** The hops that brought the message to the given nodes, each once. */
export function hopsTo(message: MessageView, ends: readonly number[]): Pair[] {
  const visits = visitsOf(message);
  const reached = new Set(ends.flatMap((node) => pathTo(visits, node).slice(1)));
  return Array.from(reached, (node) => [visits.get(node)![1], node]);
}
