// One row for each thing that happened at a node.
import { stringify } from "csv-stringify/sync";
import { messageId } from "../../firmware/wire/frame.ts";
import type { Heard, Recording, Sent, State, TimedRecord } from "../../sim-harness/recording/index.ts";
import { printable } from "../device/printable.ts";
import { isData, namesIn, packetOf, payloadText, rounded, wallClock } from "./reading.ts";

const COLUMNS = [
  ...["atS", "time", "node", "name", "event", "from", "group", "id", "priority", "value"],
  ...[
    "sender",
    "kind",
    "bytes",
    "airtimeMs",
    "rssiDbm",
    "snrDb",
    "battery",
    "latitude",
    "longitude",
    "roles",
  ],
] as const;
const ROWS_AT_ONCE = 1000;
const [CBOR_TEXT, CBOR_TAG] = [3, 6];
/** Without it, Excel does not read the file as UTF-8. */
const BYTE_ORDER_MARK = "\ufeff";

type Row = Partial<Record<(typeof COLUMNS)[number], string | number>>;

function reading(value: number | undefined, decimals: number): number | undefined {
  return value === undefined ? undefined : rounded(value, decimals);
}

/** Applied to users' text alone, so that a message whose value is -5 stays a number. */
function asText(text: string): string {
  return /^\s*[=+\-@＝＋－＠]/.test(text) ? `'${text}` : text;
}

function valueCell(payload: Uint8Array): string {
  const isText = payload[0] >> 5 === CBOR_TEXT || payload[0] >> 5 === CBOR_TAG;
  return isText ? asText(payloadText(payload)) : payloadText(payload);
}

function frameCells(record: Heard | Sent): Row {
  const packet = packetOf(record);
  const bytes = record.frame.length;
  if (!packet) return { bytes };
  const { origin: from, group, priority, sender, kind } = packet;
  return { from, group, id: isData(packet) ? messageId(packet) : undefined, priority, sender, kind, bytes };
}

function stateCells({ battery, position, roles }: State): Row {
  return {
    battery: reading(battery, 2),
    latitude: reading(position?.latitude, 7),
    longitude: reading(position?.longitude, 7),
    roles: printable(roles.map(({ group, role }) => `group ${group} ${role}`).join(" | ")),
  };
}

function cellsOf(record: TimedRecord): Row | undefined {
  switch (record.type) {
    case "asked":
    case "delivered": {
      const { group, id, priority, payload } = record;
      const from = record.type === "asked" ? record.node : record.from;
      return { from, group, id, priority, value: valueCell(payload), bytes: payload.length };
    }
    case "sent":
      return { ...frameCells(record), airtimeMs: rounded(record.airtimeMs, 3) };
    case "heard":
      return { ...frameCells(record), rssiDbm: reading(record.rssiDbm, 1), snrDb: reading(record.snrDb, 1) };
    case "state":
      return stateCells(record);
    case "join":
    case "leave":
      return { group: record.group };
    case "stop":
      return { value: asText(printable(record.reason)) };
    case "boot":
    case "gap":
      return {};
  }
}

export function* csv(recording: Recording): Generator<string> {
  const nameOf = namesIn(recording.header);
  let rows: unknown[][] = [[...COLUMNS]];
  // Spreadsheets of many countries split at semicolons, so a cell with one is quoted too.
  const text = (): string => stringify(rows, { quoted_match: /;/ });
  yield BYTE_ORDER_MARK;
  for (const record of recording.records()) {
    const row = cellsOf(record);
    if (!row) continue;
    row.atS = rounded(record.atMs / 1000, 6);
    row.time = wallClock(recording.header, record.atMs);
    row.node = record.node;
    row.name = asText(nameOf(record.node));
    row.event = record.type;
    if (rows.push(COLUMNS.map((column) => row[column])) < ROWS_AT_ONCE) continue;
    yield text();
    rows = [];
  }
  yield text();
}
