// Measures each link's loss. The simulator makes collisions of its own, so only frames that met none count.
import type { Heard, Recording, Sent, TimedRecord } from "../../sim-harness/recording/index.ts";
import { entryOf, packetOf } from "./reading.ts";

/** Boards' clocks differ, so a frame may be recorded as heard this long before it was sent. */
const SKEW_MS = 500;
/** A frame is judged this long after its end, when even a busy node has got round to it. */
const SETTLE_MS = 2000;
/** A frame's link counter has three bits. */
const COUNTER_MASK = 7;

export interface Link {
  frames: number;
  /** The frames that the sender's link counter shows it to have sent meanwhile. */
  counted: number;
  lastCounter: number;
  withRssi: number;
  rssiSumDbm: number;
  /** Frames sent while the receiver listened and nothing else that it can hear was on air. */
  trials: number;
  arrivals: number;
}

/** By sender, then by receiver. */
export type Links = Map<number, Map<number, Link>>;

interface Transmission {
  readonly sent: Sent;
  endMs: number;
  /** How many times each node had started or stopped; odd while it runs. */
  readonly switches: ReadonlyMap<number, number>;
}

export function noteHeard(links: Links, record: Heard): void {
  const packet = packetOf(record);
  if (!packet || packet.sender === record.node) return;
  const lastCounter = packet.bytes[1] & COUNTER_MASK;
  const link = entryOf(
    entryOf(links, packet.sender, () => new Map<number, Link>()),
    record.node,
    (): Link => {
      return {
        frames: 0,
        counted: 0,
        lastCounter: lastCounter - 1,
        withRssi: 0,
        rssiSumDbm: 0,
        trials: 0,
        arrivals: 0,
      };
    },
  );
  link.frames++;
  link.counted += 1 + ((lastCounter - link.lastCounter - 1) & COUNTER_MASK);
  link.lastCounter = lastCounter;
  if (record.rssiDbm === undefined) return;
  link.withRssi++;
  link.rssiSumDbm += record.rssiDbm;
}

/** Without a trial, as for a sender that was not recorded, the link counter tells, collisions and all. */
export function lossOf({ trials, arrivals, frames, counted }: Link): number {
  return 1 - (trials ? arrivals / trials : frames / counted);
}

class Judge {
  private readonly links: Links;
  /** In order of start. Those before `judged` stay while they may overlap one that is not. */
  private readonly air: Transmission[] = [];
  private readonly latest = new Map<number, Transmission>();
  private readonly receptions = new Map<number, Heard[]>();
  /** Replaced rather than changed, so transmissions can share it. */
  private switches = new Map<number, number>();
  private judged = 0;
  private longestMs = 0;

  constructor(links: Links) {
    this.links = links;
  }

  note(record: TimedRecord): void {
    this.judgeUntil(record.atMs - SETTLE_MS);
    const { type, node, atMs } = record;
    if ((type === "stop") === this.listens(this.switches, node)) {
      this.switches = new Map(this.switches).set(node, (this.switches.get(node) ?? 0) + 1);
    }
    if (type === "sent") {
      const transmission = { sent: record, endMs: atMs + record.airtimeMs, switches: this.switches };
      this.air.push(transmission);
      this.latest.set(node, transmission);
      this.longestMs = Math.max(this.longestMs, record.airtimeMs);
    } else if (type === "done") {
      // A radio that contends for the channel may have held the frame back.
      const transmission = this.latest.get(node);
      if (!transmission || atMs > transmission.endMs + SETTLE_MS) return;
      transmission.endMs = Math.max(transmission.endMs, atMs);
      this.longestMs = Math.max(this.longestMs, atMs - transmission.sent.atMs);
    } else if (type === "heard") {
      const sender = packetOf(record)?.sender ?? 0;
      // Only frames of recorded senders are ever judged.
      if (this.listens(this.switches, sender)) entryOf(this.receptions, sender, () => []).push(record);
    }
  }

  judgeUntil(atMs: number): void {
    const { air } = this;
    while (this.judged < air.length && air[this.judged].endMs < atMs) this.judge(this.judged++);
    if (this.judged < 1000) return;
    const stale = air.findIndex(({ sent }) => sent.atMs + this.longestMs >= air[this.judged - 1].sent.atMs);
    air.splice(0, stale);
    this.judged -= stale;
  }

  private listens(switches: ReadonlyMap<number, number>, node: number): boolean {
    return (switches.get(node) ?? 0) % 2 === 1;
  }

  /** The other nodes that were on air during that transmission. */
  private rivalsOf(index: number): number[] {
    const { air } = this;
    const { sent, endMs } = air[index];
    const rivals: number[] = [];
    for (let at = index - 1; at >= 0 && air[at].sent.atMs + this.longestMs > sent.atMs; at--) {
      if (air[at].endMs > sent.atMs) rivals.push(air[at].sent.node);
    }
    for (let at = index + 1; at < air.length && air[at].sent.atMs < endMs; at++)
      rivals.push(air[at].sent.node);
    return rivals.filter((node) => node !== sent.node);
  }

  private judge(index: number): void {
    const { sent, endMs, switches } = this.air[index];
    const waiting = (this.receptions.get(sent.node) ?? []).filter(({ atMs }) => atMs >= sent.atMs - SKEW_MS);
    this.receptions.set(sent.node, waiting);
    const copies = waiting.filter(
      ({ atMs, frame }) => atMs <= endMs + SETTLE_MS && !Buffer.compare(frame, sent.frame),
    );
    const rivals = this.rivalsOf(index);
    for (const [receiver, link] of this.links.get(sent.node) ?? []) {
      if (!this.listens(switches, receiver) || switches.get(receiver) !== this.switches.get(receiver))
        continue;
      if (rivals.some((rival) => rival === receiver || this.links.get(rival)?.has(receiver))) continue;
      link.trials++;
      if (copies.some(({ node }) => node === receiver)) link.arrivals++;
    }
  }
}

/** Fills in each link's trials, by reading the recording once more. */
export function countTrials(recording: Recording, links: Links): void {
  const judge = new Judge(links);
  let lastMs = 0;
  for (const record of recording.records()) {
    judge.note(record);
    lastMs = record.atMs;
  }
  judge.judgeUntil(lastMs);
}
