// The list of messages, and the account of the one that is open.
import { counted, figure } from "../../sim/figures.ts";
import type { MessageView } from "../model.ts";
import { button, html, input, show, type Child } from "./dom.ts";
import { lossesOf } from "./losses.ts";
import { missedBy, pathTo, visitsOf, type Network } from "./network.ts";
import type { View } from "./view.ts";
import { clock, span } from "./words.ts";

const PAGE = 100;

function score(message: MessageView): HTMLElement {
  const { length } = message.expected;
  const missed = missedBy(message).length;
  const look = missed ? "bad" : length ? "good" : "";
  return html(`span.score.${look}`, { title: "Members that got it" }, `${length - missed}/${length}`);
}

/** Bytes say little at a glance. */
function preview({ text }: MessageView): string {
  return /^0x([0-9a-f]{2}){9,}$/.test(text) ? counted(text.length / 2 - 1, "byte") : text;
}

function route(network: Network, { from, group }: MessageView): Child[] {
  return [html("bdi", {}, network.name(from)), ` → group ${group}`];
}

function account(network: Network, message: MessageView): Child[] {
  const { id, atS, asked, text } = message;
  const visits = visitsOf(message);
  const transmissions = message.visits.reduce((sum, visit) => sum + visit[3], 0);
  const when = `${asked ? "Sent" : "First heard"} at ${clock(atS, network.report.durationS)}`;
  const row = (look: string, node: number, outcome: string, ...how: Child[]): HTMLElement =>
    html(
      `li.${look}`,
      {},
      html("bdi", {}, network.name(node)),
      html("span", {}, outcome),
      html("p", {}, ...how),
    );
  const arrivals = message.visits
    .filter((visit) => visit[4] >= 0)
    .sort((a, b) => a[4] - b[4])
    .map(([node, , , , deliveredMs]) => {
      const path = pathTo(visits, node);
      const names = path.map((each) => network.nodes.get(each)!.name);
      if (path[0] !== message.from) names.unshift(network.nodes.get(message.from)!.name, "…");
      const steps = names.flatMap((name) => [" → ", html("bdi", {}, name)]).slice(1);
      return row("arrived", node, asked ? span(deliveredMs) : "arrived", ...steps);
    });
  const losses = lossesOf(network, message).map(({ member, reason }) => row("lost", member, "lost", reason));
  return [
    html("h3", {}, html("span", {}, ...route(network, message)), score(message)),
    html("p.quiet", {}, `${when} · ${counted(transmissions, "transmission")} · id ${id}`),
    text !== "" && html("code", { title: text }, text),
    html("ul.fates", {}, ...losses, ...arrivals),
    !losses.length && !arrivals.length && html("p.empty", {}, "No recorded node was a member of its group."),
  ];
}

export function createMessages(network: Network, view: View): HTMLElement {
  const { messages, durationS } = network.report;
  const search = input(
    { type: "search", placeholder: "Sender or text", "aria-label": "Search messages" },
    filter,
  );
  const onlyLost = input({ type: "checkbox" }, filter);
  const count = html("span.quiet");
  const list = html("div.scroll.list");
  const detail = html("div.scroll.detail");
  let matches: MessageView[] = [];

  function filter(): void {
    const wanted = search.value.trim().toLowerCase();
    const { group, node } = view.now;
    matches = messages.filter(
      (message) =>
        (group === undefined || message.group === group) &&
        (!onlyLost.checked || missedBy(message).some((member) => node === undefined || member === node)) &&
        [network.name(message.from), message.text].some((text) => text.toLowerCase().includes(wanted)),
    );
    count.textContent = figure(matches.length);
    lostLabel.textContent = node === undefined ? "With losses" : `Missed by ${network.name(node)}`;
    const nothing = messages.length ? "No message matches." : "No messages were sent in this recording.";
    show(list, [!matches.length && html("p.empty", {}, nothing)]);
    extend(0);
  }

  function extend(first: number): void {
    for (const message of matches.slice(first, first + PAGE)) {
      const what = html("span.what", {}, ...route(network, message), html("small", {}, preview(message)));
      const time = html("span.quiet", {}, clock(message.atS, durationS));
      list.append(button(".row", undefined, () => view.open(message), time, what, score(message)));
    }
    if (first + PAGE >= matches.length) return;
    const more = button(".more", undefined, () => (more.remove(), extend(first + PAGE)), "Show more");
    list.append(more);
  }

  function openNext(direction: 1 | -1): void {
    const { message, atS } = view.now;
    const place = message ? matches.indexOf(message) : -1;
    const later = matches.findIndex((each) => each.atS >= atS);
    const afterNow = later < 0 ? matches.length : later;
    const next = matches[place >= 0 ? place + direction : afterNow + Math.min(direction, 0)];
    if (next) view.open(next);
  }

  const lostLabel = html("span");
  const filters = html("div.filters", {}, search, html("label", {}, onlyLost, lostLabel));
  const back = button("", undefined, () => view.choose({ message: undefined }), "Back to list");
  const steppers = [
    button("", "Earlier message", () => openNext(-1), "‹"),
    button("", "Later message", () => openNext(1), "›"),
  ];
  view.follow(["group", "node"], filter);
  view.follow(["message"], () => {
    const { message } = view.now;
    list.hidden = !!message;
    filters.hidden = !!message || !messages.length;
    detail.hidden = back.hidden = !message;
    if (message) show(detail, account(network, message));
  });
  const head = html(
    "header",
    {},
    html("h2", {}, "Messages ", count),
    back,
    ...(messages.length ? steppers : []),
  );
  return html("section.card.messages", {}, head, filters, list, detail);
}
