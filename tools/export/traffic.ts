// Turns the messages of a recording into a scenario's traffic entries.
import { median, pairs } from "d3-array";
import { bodyOf, sequenceLead } from "../../firmware/wire/frame.ts";
import { limits } from "../../sim-harness/scenario/limits.ts";
import type { Traffic } from "../../sim-harness/scenario/schema.ts";
import type { Asked, Heard } from "../../sim-harness/recording/index.ts";
import { entryOf, isData, packetOf, rounded } from "./reading.ts";

/** A silence is a pause if it is this many usual gaps long, and this share of the recording. */
const PAUSE = { gaps: 5, share: 0.05 };

interface Flow {
  readonly from: number;
  readonly group: number;
  readonly priority?: number;
  readonly timesS: number[];
  cborBytes: number;
}

/** A scenario sends a byte string, whose length CBOR puts in front of it. */
function bytesWithin(cborBytes: number): number {
  return Math.max(0, cborBytes - (cborBytes <= 24 ? 1 : cborBytes <= 257 ? 2 : 3));
}

function burstsOf(timesS: number[], durationS: number): number[][] {
  const usualS = median(pairs(timesS, (a, b) => b - a)) ?? 0;
  const pauseS = Math.max(PAUSE.gaps * usualS, PAUSE.share * durationS);
  const bursts: number[][] = [];
  timesS.forEach((atS, index) =>
    atS - timesS[index - 1] <= pauseS ? bursts.at(-1)!.push(atS) : bursts.push([atS]),
  );
  return bursts;
}

export class Flows {
  private readonly asked = new Map<string, Flow>();
  /** Stands in for senders that were not recorded. */
  private readonly overheard = new Map<string, Flow>();
  private readonly newestSequences = new Map<number, number>();

  noteAsked({ node, group, priority, atMs, payload }: Asked): void {
    this.add(this.asked, { from: node, group, priority }, atMs, payload.length);
  }

  noteHeard(record: Heard): void {
    const packet = packetOf(record);
    if (!packet || !isData(packet)) return;
    const { origin: from, group, priority, stream, sequence } = packet;
    if (sequenceLead(sequence, this.newestSequences.get(stream) ?? sequence - 1) <= 0) return;
    this.newestSequences.set(stream, sequence);
    if (from && group)
      this.add(this.overheard, { from, group, priority }, record.atMs, bodyOf(packet).length);
  }

  /** Each entry sends as many messages as its burst had, at the burst's mean rate. */
  traffic(recorded: ReadonlySet<number>, durationS: number): Traffic[] {
    const flows = [
      ...this.asked.values(),
      ...[...this.overheard.values()].filter(({ from }) => !recorded.has(from)),
    ];
    return flows
      .sort((a, b) => a.from - b.from)
      .flatMap(({ from, group, priority, timesS, cborBytes }) =>
        burstsOf(timesS, durationS).map((burst) => {
          const [firstS, lastS, count] = [burst[0], burst.at(-1)!, burst.length];
          const marginS = Math.max((lastS - firstS) / Math.max(count - 1, 1) / 2, 0.05);
          const startS = rounded(Math.max(firstS - marginS, 0), 2);
          const stopS = rounded(Math.max(Math.min(lastS + marginS, durationS), startS + 0.05), 2);
          const perSecond = Math.min(Number((count / (stopS - startS)).toPrecision(6)), limits.perSecond);
          const bytes = bytesWithin(Math.round(cborBytes / timesS.length));
          return { from: [from], group, perSecond, bytes, priority, startS, stopS };
        }),
      );
  }

  private add(
    flows: Map<string, Flow>,
    name: Omit<Flow, "timesS" | "cborBytes">,
    atMs: number,
    bytes: number,
  ): void {
    const flow = entryOf(flows, Object.values(name).join(), () => ({ ...name, timesS: [], cborBytes: 0 }));
    flow.timesS.push(atMs / 1000);
    flow.cborBytes += bytes;
  }
}
