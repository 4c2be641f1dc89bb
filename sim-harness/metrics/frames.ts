import { FIRST_CONTROL_KIND } from "../../firmware/wire/frame.ts";
import { SlidingHour } from "./sliding-hour.ts";

/** Everything that went on air. */
export class Frames {
  readonly data = { frames: 0, bytes: 0 };
  readonly control = { frames: 0, bytes: 0 };
  readonly byKind: Record<number, number> = {};
  readonly byNode: { frames: number; airtimeMs: number; readonly hour: SlidingHour }[];

  constructor(nodeCount: number) {
    this.byNode = Array.from({ length: nodeCount }, () => ({
      frames: 0,
      airtimeMs: 0,
      hour: new SlidingHour(),
    }));
  }

  note(node: number, kind: number, bytes: number, startMs: number, airtimeMs: number): void {
    const total = kind < FIRST_CONTROL_KIND ? this.data : this.control;
    const own = this.byNode[node - 1];
    total.frames++;
    total.bytes += bytes;
    this.byKind[kind] = (this.byKind[kind] ?? 0) + 1;
    own.frames++;
    own.airtimeMs += airtimeMs;
    own.hour.add(startMs, airtimeMs);
  }
}
