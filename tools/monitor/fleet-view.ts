// The attached fleet as lines of text: a table by node, then the latest events.
import type { NodeStatus } from "../../firmware/application.ts";
import type { GroupRole } from "../../firmware/protocols/protocol.ts";
import { eventText } from "../device/event-text.ts";
import { printable } from "../device/printable.ts";
import type { WatchEvent } from "../device/watch.ts";
import type { AttachedNode, Fleet } from "../fleet/fleet.ts";
import { columns, figure, percentage } from "../sim/figures.ts";

const HOUR_MS = 3600000;
const EVENTS_KEPT = 200;
const LEAST_EVENT_LINES = 3;
const NEIGHBOURS_SHOWN = 4;
const CELL_WIDTH = 22;
/** A node remembers its neighbours for longer than they are worth showing. */
const SILENT_MS = 600000;

interface Row {
  state: "waiting" | "up" | "unplugged";
  status?: NodeStatus;
  delivered: number;
  /** Time on air between two statuses, within the last hour. */
  spent: { atMs: number; airtimeMs: number }[];
}

function cell(text: string): string {
  const letters = [...printable(text)];
  return letters.length > CELL_WIDTH ? `${letters.slice(0, CELL_WIDTH - 1).join("")}…` : letters.join("");
}

function rolesText({ groups, roles }: NodeStatus): string {
  const all: Pick<GroupRole, "group" | "role">[] = [
    ...roles,
    ...groups
      .filter((id) => !roles.some(({ group }) => group === id))
      .map((group) => ({ group, role: "member" })),
  ];
  return all.map(({ group, role }) => `${group}:${role}`).join(" ") || "–";
}

function neighboursText({ neighbours }: NodeStatus): string {
  const best = neighbours
    .filter(({ silentMs }) => silentMs < SILENT_MS)
    .sort((a, b) => b.quality - a.quality);
  const ids = best.slice(0, NEIGHBOURS_SHOWN).map(({ id }) => id);
  const more = best.length > ids.length ? ` +${best.length - ids.length}` : "";
  return ids.sort((a, b) => a - b).join(" ") + more || "none";
}

function batteryText({ battery, batteryLow }: NodeStatus): string {
  return typeof battery === "number" ? `${Math.round(battery)} %${batteryLow ? " low" : ""}` : "–";
}

export class FleetView {
  private readonly fleet: Fleet;
  private readonly rows: Map<AttachedNode, Row>;
  private readonly events: string[] = [];

  constructor(fleet: Fleet, nodes: readonly AttachedNode[]) {
    this.fleet = fleet;
    this.rows = new Map(nodes.map((node) => [node, { state: "waiting", delivered: 0, spent: [] }]));
  }

  note(node: AttachedNode, event: WatchEvent, at: Date): void {
    const row = this.rows.get(node)!;
    if (event.event === "status") return this.noteStatus(row, event.status, at.getTime());
    if (event.event === "message") row.delivered++;
    else if (event.event === "attached") row.state = "up";
    else if (event.event === "detached") row.state = "unplugged";
    if (this.events.push(eventText(at, node.name, event)) > EVENTS_KEPT) this.events.shift();
  }

  /** At most `height` lines, none with a character that a terminal would act on. */
  lines(height: number): string[] {
    const { protocol, radio, airtime } = this.fleet;
    const up = [...this.rows.values()].filter(({ state }) => state === "up").length;
    const limit =
      airtime && airtime.dutyCycle < 1 ? `, duty cycle limit ${percentage(airtime.dutyCycle)}` : "";
    const title = `${protocol} on ${radio.profile}${limit}: ${up} of ${this.rows.size} attached. Ctrl-C ends.`;
    const heading = ["node", "state", "role", "neighbours", "battery", "duty", "delivered"];
    const table = columns([heading, ...[...this.rows].map(([node, row]) => this.cells(node, row))], 4);
    const room = Math.max(2, height - 3 - LEAST_EVENT_LINES);
    if (table.length > room)
      table.splice(room - 1, Infinity, `and ${table.length - room + 1} more; --node shows one`);
    const top = [title, "", ...table, ""];
    return [...top, ...this.events.slice(Math.max(0, this.events.length - (height - top.length)))].slice(
      0,
      height,
    );
  }

  private noteStatus(row: Row, status: NodeStatus, atMs: number): void {
    const before = row.status && row.status.uptimeMs <= status.uptimeMs ? row.status : undefined;
    const overMs = status.uptimeMs - (before?.uptimeMs ?? 0);
    // Of a longer time unseen, the last hour is taken to have had its share.
    const airtimeMs = (status.airtimeMs - (before?.airtimeMs ?? 0)) * Math.min(1, HOUR_MS / overMs);
    row.spent = [...row.spent.filter((each) => each.atMs > atMs - HOUR_MS), { atMs, airtimeMs }];
    row.status = status;
  }

  private cells({ id, name }: AttachedNode, { state, status, delivered, spent }: Row): string[] {
    const duty = spent.reduce((sum, { airtimeMs }) => sum + airtimeMs, 0) / HOUR_MS;
    const known = status && state === "up";
    return [
      name === String(id) ? name : `${id} ${name}`,
      state,
      known ? rolesText(status) : "",
      known ? neighboursText(status) : "",
      status ? batteryText(status) : "",
      status ? `${(100 * duty).toFixed(2)} %` : "",
      figure(delivered),
    ].map(cell);
  }
}
