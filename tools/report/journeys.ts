// Follows each message from node to node.
import { messageId } from "../../firmware/wire/frame.ts";
import { Membership, type Heard, type Sent, type TimedRecord } from "../../sim-harness/recording/index.ts";
import { entryOf, isData, packetOf, payloadText, rounded } from "../export/reading.ts";
import type { MessageView, Visit } from "./model.ts";

/** Beyond this many nodes' worth of open messages, the oldest are taken to have ended. */
const OPEN_WEIGHT_CAP = 500000;
/** Beyond this many, the page gets only every second message, then every fourth, and so on. */
const KEPT_WEIGHT_CAP = 450000;
/** What a message weighs by itself, in nodes that had it. */
const MESSAGE_WEIGHT = 10;
const TEXT_LENGTH = 240;
const NEVER = -1;

interface Named {
  readonly from: number;
  readonly group: number;
  readonly id: number;
}

export interface Journey extends Named {
  atMs: number;
  asked: boolean;
  payload?: Uint8Array;
  expected: number[];
  /** With times since the start of the recording. */
  readonly visits: Map<number, Visit>;
}

function keyOf({ from, group, id }: Named): number {
  return (from * 256 + group) * 2 ** 24 + id;
}

function viewOf({ from, group, id, atMs, asked, payload, expected, visits }: Journey): MessageView {
  // The clocks of merged recordings may differ by a little.
  const since = (ms: number): number =>
    ms === NEVER ? NEVER : rounded(Math.max(ms - atMs, 0), ms - atMs < 100 ? 1 : 0);
  const text = payload ? payloadText(payload) : "";
  return {
    from,
    group,
    id,
    atS: rounded(atMs / 1000, 3),
    asked,
    text: text.length > TEXT_LENGTH ? `${text.slice(0, TEXT_LENGTH)}…` : text,
    expected,
    visits: Array.from(visits.values(), (each) => [
      each[0],
      each[1],
      since(each[2]),
      each[3],
      since(each[4]),
    ]),
  };
}

export class Journeys {
  /** The page has one message in this many. */
  stride = 1;
  private readonly membership = new Membership();
  private readonly open = new Map<number, Journey>();
  private readonly onEnd: (journey: Journey) => void;
  private kept: MessageView[] = [];
  private openWeight = 0;
  private keptWeight = 0;
  private ended = 0;

  constructor(onEnd: (journey: Journey) => void) {
    this.onEnd = onEnd;
  }

  note(record: TimedRecord): void {
    const { node, atMs } = record;
    this.membership.note(record);
    if (record.type === "heard" || record.type === "sent") this.noteFrame(record);
    else if (record.type === "asked") {
      const name = { from: node, group: record.group, id: record.id };
      // Ids come round again.
      const earlier = this.open.get(keyOf(name));
      if (earlier?.asked) this.end(earlier);
      const journey = Object.assign(this.journey(name, atMs), { atMs, asked: true, payload: record.payload });
      this.visit(journey, node)[2] = atMs;
    } else if (record.type === "delivered") {
      const journey = this.journey(record, atMs);
      const visit = this.visit(journey, node);
      journey.payload ??= record.payload;
      if (visit[4] === NEVER) visit[4] = atMs;
    }
    if (this.openWeight > OPEN_WEIGHT_CAP) this.endOldest(0.9 * OPEN_WEIGHT_CAP);
  }

  finish(): MessageView[] {
    this.endOldest(0);
    return this.kept.sort((a, b) => a.atS - b.atS);
  }

  private noteFrame(record: Heard | Sent): void {
    const packet = packetOf(record);
    if (!packet || !isData(packet)) return;
    const journey = this.journey(
      { from: packet.origin, group: packet.group, id: messageId(packet) },
      record.atMs,
    );
    const visit = this.visit(journey, record.node);
    if (record.type === "sent") return void visit[3]++;
    if (visit[2] !== NEVER || record.node === packet.origin) return;
    visit[1] = packet.sender;
    visit[2] = record.atMs;
    // All that is known of a sender with no records of its own.
    if (!journey.visits.has(packet.sender)) this.visit(journey, packet.sender)[3] = 1;
  }

  private journey({ from, group, id }: Named, atMs: number): Journey {
    return entryOf(this.open, keyOf({ from, group, id }), () => {
      const expected = this.membership.expectedFor({ node: from, group });
      this.openWeight += MESSAGE_WEIGHT;
      return { from, group, id, atMs, asked: false, expected, visits: new Map() };
    });
  }

  private visit(journey: Journey, node: number): Visit {
    return entryOf(journey.visits, node, (): Visit => {
      this.openWeight++;
      return [node, 0, NEVER, 0, NEVER];
    });
  }

  private endOldest(weightLeft: number): void {
    for (const journey of this.open.values()) {
      if (this.openWeight <= weightLeft) return;
      this.end(journey);
    }
  }

  private end(journey: Journey): void {
    const weight = MESSAGE_WEIGHT + journey.visits.size;
    this.open.delete(keyOf(journey));
    this.openWeight -= weight;
    this.onEnd(journey);
    if (this.ended++ % this.stride) return;
    this.kept.push(viewOf(journey));
    if ((this.keptWeight += weight) <= KEPT_WEIGHT_CAP) return;
    this.stride *= 2;
    this.kept = this.kept.filter((_, index) => index % 2 === 0);
    this.keptWeight = this.kept.reduce((sum, { visits }) => sum + MESSAGE_WEIGHT + visits.length, 0);
  }
}
