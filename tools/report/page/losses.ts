// Says where a message stopped on its way to a member, as far as the recording shows.
import { counted } from "../../sim/figures.ts";
import { valueAt, type MessageView } from "../model.ts";
import { missedBy, visitsOf, type Network } from "./network.ts";
import { listed } from "./words.ts";

export interface Loss {
  readonly member: number;
  readonly reason: string;
  /** From the nearest node that had the message to the member, over known links. */
  readonly gap: number[];
}

function neighboursAround(network: Network, atS: number, withinS: number): Map<number, number[]> {
  const neighbours = new Map<number, number[]>(network.report.nodes.map(({ id }) => [id, []]));
  for (const [a, b] of network.links(atS - withinS, atS + withinS)) {
    neighbours.get(a)!.push(b);
    neighbours.get(b)!.push(a);
  }
  return neighbours;
}

/** The shortest ways to `member` from the nodes that had the message. */
function nearestWays(
  member: number,
  neighbours: Map<number, number[]>,
  had: (node: number) => boolean,
): number[][] {
  const seen = new Set([member]);
  for (let ways = [[member]]; ways.length;) {
    const found = ways.filter(([node]) => had(node));
    if (found.length) return found;
    ways = ways.flatMap((way) =>
      neighbours.get(way[0])!.flatMap((next) => (!seen.has(next) && seen.add(next) ? [[next, ...way]] : [])),
    );
  }
  return [];
}

export function lossesOf(network: Network, message: MessageView): Loss[] {
  const { atS, from, group } = message;
  const missed = missedBy(message);
  if (!missed.length) return [];
  const visits = visitsOf(message);
  const { recentS, report } = network;
  // A link shows only when it is used, so a quiet one must be looked for further off in time.
  const maps = [recentS, 8 * recentS, report.durationS].map((withinS) =>
    neighboursAround(network, atS, withinS),
  );
  const transmitted = (node: number): boolean => !!visits.get(node)?.[3];
  const lastS = atS + Math.max(0, ...message.visits.map((visit) => visit[2])) / 1000;
  const conditionOf = (node: number) => valueAt(network.nodes.get(node)!.conditions, lastS);

  function explain(member: number): [reason: string, gap?: number[]] {
    if (message.asked && !transmitted(from)) return [`It never left ${network.name(from)}.`];
    if (conditionOf(member)?.running === false) return ["It was off, or out of its laptop's sight, by then."];
    if (conditionOf(member)?.groups.includes(group) === false) return ["It had left the group by then."];
    if (visits.has(member)) return ["It heard the frame, but its application did not get it."];
    for (const neighbours of maps) {
      const ways = nearestWays(member, neighbours, (node) => visits.has(node));
      if (!ways.length) continue;
      const [reason, gap] = lastSeen(ways);
      return [neighbours === maps[0] ? reason : `${reason} This goes by links heard at other times.`, gap];
    }
    return ["No link was heard between it and the nodes that had the message."];
  }

  function lastSeen(ways: number[][]): [reason: string, gap: number[]] {
    const tried = ways.filter(([node]) => transmitted(node));
    const [gap] = tried.length ? tried : ways;
    if (tried.length) {
      const next = gap[1];
      const senders = listed(tried.filter((way) => way[1] === next).map(([node]) => network.name(node)));
      const deaf = conditionOf(next)?.running === false ? "was off" : "did not hear it";
      const fate = network.nodes.get(next)!.recorded ? deaf : "was not recorded";
      return [`Sent by ${senders}, but ${network.name(next)} ${fate}.`, gap];
    }
    const holders = listed(ways.map(([node]) => network.name(node)));
    return [`It reached ${holders}, ${counted(gap.length - 1, "hop")} away, and was not passed on.`, gap];
  }

  return missed.map((member) => {
    const [reason, gap = []] = explain(member);
    return { member, reason, gap };
  });
}
