// Movement as ns-2's setdest and BonnMotion's NSFile write it, and BonnMotion's own .movements.
import { readFileSync, statSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import type { Waypoint } from "../field/track.ts";
import { InputError } from "./input-error.ts";
import { MAX_FILE_MB, readTextFile, unreadableFile } from "./text-file.ts";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const TIMED = /^\$ns_?\s+at\s+(\S+)\s+["{]\s*(.*)["}]\s*;?$/;
const COMMAND = /^\\?\$node_?\((\d+)\)\s+(set\s+[XYZ]_|setdest)\s+(.*)$/;
/** setdest also writes hop counts for ns-2's "general operations director". */
const IGNORED = /^(#|$)|\$god_|^set\s+god_/;

interface Line {
  readonly text: string;
  refuse(problem: string): never;
}

/** A `setdest`, or with no speed a jump along one axis. */
interface Order {
  readonly atS: number;
  readonly x?: number;
  readonly y?: number;
  readonly speedMps?: number;
}

interface Ns2Node {
  readonly start: { x?: number; y?: number };
  readonly orders: Order[];
}

function* linesOf(path: string, content: string): Generator<Line> {
  for (const [index, untrimmed] of content.split("\n").entries()) {
    const text = untrimmed.trim();
    if (IGNORED.test(text)) continue;
    yield {
      text,
      refuse(problem) {
        throw new InputError(`${path}: line ${index + 1}: ${problem}`);
      },
    };
  }
}

function quoted(text: string): string {
  return JSON.stringify(text.slice(0, 60));
}

function numbersIn(text: string, line: Line): number[] {
  return text
    .trim()
    .split(/\s+/)
    .map((word) =>
      word.length < 400 && NUMBER.test(word) && Number.isFinite(+word)
        ? +word
        : line.refuse(`${quoted(word)} is not a number`),
    );
}

function readNs2Line(line: Line, nodes: Ns2Node[]): void {
  const timed = TIMED.exec(line.text);
  const command = COMMAND.exec(timed ? timed[2] : line.text);
  if (!command) line.refuse(`${quoted(line.text)} is neither a node's position nor a setdest`);
  const [, index, verb, rest] = command;
  const node = nodes[+index] ?? line.refuse(`node_(${index}) is beyond "count", which is ${nodes.length}`);
  const atS = timed ? numbersIn(timed[1], line)[0] : 0;
  const values = numbersIn(rest, line);
  if (atS < 0) line.refuse("the time must not be negative");
  if (verb === "setdest") {
    const [x, y, speedMps] = values;
    if (values.length !== 3 || speedMps < 0) line.refuse("setdest takes x, y and a speed of 0 or more");
    node.orders.push({ atS, x, y, speedMps });
  } else if (values.length !== 1) line.refuse(`${verb} takes one number`);
  else if (!verb.endsWith("Z_")) {
    const place = verb.endsWith("X_") ? { x: values[0] } : { y: values[0] };
    if (atS) node.orders.push({ atS, ...place });
    else Object.assign(node.start, place);
  }
}

/** As in ns-2, each order takes over from wherever the one before has brought the node. */
function follow(start: Waypoint, orders: Order[]): Waypoint[] {
  const track = [start];
  for (const { atS, speedMps, ...goal } of orders.sort((a, b) => a.atS - b.atS)) {
    let here = { ...track.at(-1)!, atS };
    if (track.at(-1)!.atS > atS) {
      const [from, to] = [track.at(-2)!, track.pop()!];
      const share = (atS - from.atS) / (to.atS - from.atS);
      here = { atS, x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) };
    }
    const there = { ...here, ...goal };
    track.push(here);
    if (speedMps === undefined) track.push(there);
    else if (speedMps)
      track.push({ ...there, atS: atS + Math.hypot(there.x - here.x, there.y - here.y) / speedMps });
  }
  return track;
}

function readNs2(path: string, lines: Line[], count: number): Waypoint[][] {
  const nodes: Ns2Node[] = Array.from({ length: count }, () => ({ start: {}, orders: [] }));
  for (const line of lines) readNs2Line(line, nodes);
  return nodes.map(({ start: { x, y }, orders }, index) => {
    if (x !== undefined && y !== undefined) return follow({ atS: 0, x, y }, orders);
    throw new InputError(`${path}: node_(${index}) has no starting X_ and Y_, yet "count" is ${count}`);
  });
}

/** `undefined` unless the values divide into waypoints of that width whose times never go back. */
function waypointsOf(values: number[], width: number): Waypoint[] | undefined {
  if (values.length % width) return;
  const track: Waypoint[] = [];
  for (let at = 0; at < values.length; at += width) {
    if (values[at] < (track.at(-1)?.atS ?? 0)) return;
    track.push({ atS: values[at], x: values[at + 1], y: values[at + 2] });
  }
  return track;
}

/** A line for each node: time, x and y over and over, with a height after each if the file starts with "#3D". */
function readBonnMotion(path: string, lines: Line[], count: number, marked3d: boolean): Waypoint[][] {
  const rows = lines.map((line) => numbersIn(line.text, line));
  if (rows.length !== count) {
    throw new InputError(`${path}: the file has ${rows.length} nodes, one a line, yet "count" is ${count}`);
  }
  const width = marked3d ? 4 : 3;
  return rows.map(
    (row, index) =>
      waypointsOf(row, width) ??
      lines[index].refuse("expected time, x and y over and over, in order of time"),
  );
}

/** BonnMotion compresses its own files. */
export function readMovementText(path: string): string {
  if (!/\.gz$/i.test(path)) return readTextFile(path);
  const maxOutputLength = MAX_FILE_MB * 1e6;
  try {
    if (statSync(path).size <= maxOutputLength)
      return gunzipSync(readFileSync(path), { maxOutputLength }).toString();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_BUFFER_TOO_LARGE") throw unreadableFile(path, error);
  }
  throw new InputError(`${path}: unpacked, the file is larger than the limit of ${MAX_FILE_MB} MB`);
}

/** The tracks of nodes 1 to `count`. */
export function readMovementFile(path: string, count: number): Waypoint[][] {
  const content = readMovementText(path);
  const lines = [...linesOf(path, content)];
  if (lines.length === 0) throw new InputError(`${path}: the file holds no movement`);
  if (!/^[-+.\d]/.test(lines[0].text)) return readNs2(path, lines, count);
  return readBonnMotion(path, lines, count, content.startsWith("#3D"));
}
