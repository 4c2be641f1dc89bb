// Decides what the map shows: the network at a moment, or one message's way through it.
import { valueAt, type MessageView, type NodeView } from "../model.ts";
import { lossesOf } from "./losses.ts";
import { hopsTo, receiversOf, visitsOf, type Network, type Pair } from "./network.ts";
import type { Choice } from "./view.ts";

export type Entry = [look: string, meaning: string];

export interface Scene {
  /** By look, from the bottom up. */
  readonly lines: Record<string, Pair[]>;
  readonly legend: Entry[];
  looksOf(node: NodeView): (string | false | undefined)[];
}

function overview(network: Network, { atS, group }: Choice): Scene {
  const chosen = (each: number): boolean => group === undefined || each === group;
  const recent = network.recentMessages(atS).filter((message) => chosen(message.group));
  const relayed = new Set(
    recent.flatMap(({ from, visits }) =>
      visits.filter((visit) => visit[3] && visit[0] !== from).map(([id]) => id),
    ),
  );
  return {
    lines: {
      link: network.links(atS - network.recentS, atS),
      route: recent.flatMap((message) => hopsTo(message, receiversOf(message))),
    },
    legend: [
      ["core", "core"],
      ["relay", "relay"],
      ["member", "member"],
      ["plain", "other"],
      ["link", "link"],
      ["route", "carried a delivery"],
    ],
    looksOf({ id, conditions }) {
      const { groups = [], roles = [] } = valueAt(conditions, atS) ?? {};
      const parts = roles.filter(([each]) => chosen(each));
      // Flooding has no roles, so there the deeds tell.
      const relay = roles.length ? parts.some(([, , relaying]) => relaying) : relayed.has(id);
      const core = parts.some(([, role]) => role === "core");
      return [core ? "core" : relay && "relay", groups.some(chosen) && "member"];
    },
  };
}

function journey(network: Network, message: MessageView): Scene {
  const visits = visitsOf(message);
  const losses = lossesOf(network, message);
  const lastHolders = losses.flatMap(({ gap }) => gap.slice(0, 1));
  return {
    lines: {
      link: hopsTo(message, [...visits.keys()]),
      gap: losses.flatMap(({ gap }) => gap.slice(1).map((node, hop): Pair => [gap[hop], node])),
      hop: hopsTo(message, [...receiversOf(message), ...lastHolders]),
    },
    legend: [
      ["source", "sender"],
      ["relay", "passed it on"],
      ["plain", "heard it"],
      ["member", "got it"],
      ["missed", "missed it"],
      ["gap", "where it was lost"],
    ],
    looksOf({ id }) {
      const visit = visits.get(id);
      if (id === message.from) return ["source"];
      if (losses.some(({ member }) => member === id)) return ["missed"];
      return visit ? [visit[3] > 0 && "relay", visit[4] >= 0 && "member"] : ["untouched"];
    },
  };
}

export function sceneFor(network: Network, choice: Choice): Scene {
  return choice.message ? journey(network, choice.message) : overview(network, choice);
}
