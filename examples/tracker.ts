// A position tracker. It tells its group where it is when it has moved, and now and then when it has not.
// Without a fix it sends nothing.
import type { FieldNode } from "fieldcast";
import type { Position } from "fieldcast/hal";

const GROUP = 1;
const LOOK_EVERY_MS = 30000;
const REPEAT_AFTER_MS = 300000;
const MOVED_M = 25;
const METRES_PER_DEGREE = 111195;
/** Whole numbers are shorter on air than fractions. One unit is about a metre. */
const UNITS_PER_DEGREE = 100000;

function metresBetween(a: Position, b: Position): number {
  const north = a.latitude - b.latitude;
  const east = (a.longitude - b.longitude) * Math.cos((a.latitude * Math.PI) / 180);
  return Math.sqrt(north * north + east * east) * METRES_PER_DEGREE;
}

export default function tracker(node: FieldNode): void {
  let last: { fix: Position; atMs: number } | undefined;

  function look(): void {
    node.after(LOOK_EVERY_MS, look);
    const fix = node.position();
    if (!fix) return;
    if (last && node.now() - last.atMs < REPEAT_AFTER_MS && metresBetween(fix, last.fix) < MOVED_M) return;
    last = { fix, atMs: node.now() };
    const lat = Math.round(fix.latitude * UNITS_PER_DEGREE);
    const lon = Math.round(fix.longitude * UNITS_PER_DEGREE);
    node.send(GROUP, { lat, lon });
  }

  // Nodes that are switched on together must not all send together.
  node.after(node.random() * LOOK_EVERY_MS, look);
}
