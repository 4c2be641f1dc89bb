// A member that finds a gap asks the neighbour that showed it. The request follows the messages' own path back
// towards their origin until it meets a node that still holds them.
import type { Timer } from "../../../hal/index.ts";
import { REPEAT_WINDOW, type MessageName } from "../../link/repeats.ts";
import { readFields, readRecords, writeFields, type Fields } from "../../wire/body.ts";
import { MAX_HOPS, sequenceLead, type Packet } from "../../wire/frame.ts";
import type { Errands } from "./errands.ts";
import type { Braid, Group } from "./group.ts";
import type { History } from "./history.ts";
import { fromTicks, HEARD, HEARD_BYTES, MESSAGE, MESSAGE_BYTES, REPAIR, toTicks, WANT } from "./messages.ts";

const GAP_CAP = 6;
const TRIES = 3;
const WANT_HOPS = 8;
/** At most this many answers to one request, which leaves room in the queue. The member asks again. */
const BURST = 8;

type Message = Fields<typeof MESSAGE>;

interface Gap {
  readonly group: Group;
  readonly stream: number;
  /** The newest missing sequence, and how many before it may be missing too. */
  readonly sequence: number;
  readonly length: number;
  /** The neighbour that showed the gap. */
  readonly witness: number;
  /** The member was probably cut off, so it asks for every stream. */
  readonly wide: boolean;
  tries: number;
  timer?: Timer;
}

export interface Recovery {
  latest(group: Group): Message | undefined;
  noteLatest(group: Group, latest: Message, witness: number): void;
  noteGap(group: Group, packet: Packet): void;
  onWant(packet: Packet): void;
  onRepair(packet: Packet): void;
}

export function createRecovery(braid: Braid, errands: Errands, history: History): Recovery {
  const context = braid.context;
  const hal = context.hal;
  const repeats = context.repeats;
  const gaps = context.table<Gap>("gaps", GAP_CAP, (gap) => hal.cancel(gap.timer));
  /** Until then this node passes on repairs, since it passed on a request. */
  let fetchingUntilMs = -Infinity;
  let repairedAtMs = -Infinity;

  const isOwn = (stream: number): boolean => stream >>> 16 === context.id;
  const has = (message: MessageName): boolean => isOwn(message.stream) || repeats.has(message);

  function open(gap: Gap, waitHops: number): void {
    if (!braid.parameters.recover || !context.isMember(gap.group.id)) return;
    const earlier = gaps.get(gap.stream);
    if (earlier) return;
    gaps.set(gap.stream, gap).timer = hal.after(braid.randomHops(waitHops, waitHops + 3), () =>
      ask(gap, Infinity),
    );
  }

  function ask(gap: Gap, askedAtMs: number): void {
    const group = gap.group;
    const wanted = { stream: gap.stream, sequence: gap.sequence, age: toTicks(hal.now() - group.joinedAtMs) };
    let left = gap.length;
    for (; left && has(wanted); left--) wanted.sequence = (wanted.sequence - 1) & 0xffff;
    const progressed = repairedAtMs > askedAtMs;
    if (progressed && gap.wide) gap.tries = 0;
    if (
      gap.tries >= TRIES ||
      !(left || (gap.wide && progressed)) ||
      braid.lagMs > braid.parameters.lagLimit * context.hopMs()
    )
      return void gaps.remove(gap.stream);

    const body = writeFields(MESSAGE, wanted);
    repeats.slots.keys.forEach((stream, row) => {
      const listed = gap.wide ? ((stream >> 8) & 255) === group.id : stream === gap.stream;
      if (!listed || body.length + HEARD_BYTES >= context.maxBodyBytes) return;
      writeFields(HEARD, { stream, newest: repeats.newest[row], bits: repeats.heard[row] }, body);
    });
    if (gap.wide) body.push(1);
    const packet = context.control(WANT, group.id, body);
    packet.via = [gap.witness, 0, group.parent ? group.parent.id : gap.witness][gap.tries++];
    packet.hopsLeft = WANT_HOPS;
    context.count(gap.wide ? "catchUps" : "wants");
    context.transmit(packet, 0);
    const nowMs = hal.now();
    gap.timer = hal.after(braid.randomHops(1, 1.3) * (gap.wide ? 24 : 12), () => ask(gap, nowMs));
  }

  function onWant(packet: Packet): void {
    const wanted = readFields(MESSAGE, packet);
    if (!wanted || (packet.via && packet.via !== context.id) || !context.mayRelay()) return;
    wanted.stream |= 0;
    const heard = readRecords(HEARD, packet, MESSAGE_BYTES);
    const wide = packet.bytes.length % 2;
    const group = braid.groups.get(packet.group);
    let towardsOrigin = group && group.parent ? group.parent.id : 0;
    let waitMs = packet.via ? 0 : braid.randomHops(0, braid.parameters.wantSpread);
 let answers = 0;

    history.each(packet.group, (held, ageMs) => {
      if (held.stream === wanted.stream) towardsOrigin = held.sender;
      else if (!wide || held.origin === packet.origin) return;
      const record = heard.find((each) => (each.stream | 0) === held.stream);
      const behind = record ? sequenceLead(record.newest, held.sequence) : -1;
      if (behind >= REPEAT_WINDOW || (behind >= 0 && record!.bits & (1 << behind))) return;
      if (ageMs > fromTicks(wanted.age) || errands.find(held) || answers++ >= BURST) return;
      held.kind = REPAIR;
      held.via = toTicks(ageMs + waitMs);
      held.hopsLeft = MAX_HOPS;
      errands.offer(held, context.transmit(held, waitMs), 1);
      waitMs += context.hopMs(held);
    });

    if (!packet.via || has(wanted) || !towardsOrigin || towardsOrigin === packet.sender) return;
    packet.via = towardsOrigin;
    if (context.relay(packet, waitMs + braid.randomHops(0, 0.5)))
      fetchingUntilMs = hal.now() + braid.hops(wide ? 30 : 10);
  }

  function onRepair(packet: Packet): void {
    if (!packet.fresh) {
      const errand = errands.find(packet);
      if (errand && !errand.awaited && context.callOff(errand.outgoing)) errands.end(errand);
      return;
    }
    const group = braid.groups.get(packet.group);
    const bornAtMs = hal.now() - fromTicks(packet.via);
    history.keep(packet.bytes, bornAtMs);
    if (
      hal.now() < fetchingUntilMs ||
      (group && group.children.length && bornAtMs >= group.relayingSinceMs)
    ) {
      context.relay(packet, context.jitterMs(packet));
    }
    // What was sent before the member joined, or rebooted, it has had already or was not meant to have.
    if (!group || !context.isMember(group.id) || bornAtMs < group.joinedAtMs) return;
    repairedAtMs = hal.now();
    context.count("repaired");
    context.deliver(packet);
  }

  return {
    onWant,
    onRepair,

    latest(group) {
      let latest: Message | undefined;
      history.each(group.id, (held, ageMs) => {
        const age = toTicks(ageMs);
        if (age < (latest ? latest.age + 1 : 0xffff))
          latest = { stream: held.stream, sequence: held.sequence, age };
      });
      return latest;
    },

    noteLatest(group, latest, witness) {
      latest.stream |= 0;
      if (has(latest) || hal.now() - fromTicks(latest.age) < group.joinedAtMs) return;
      open(
        { group, stream: latest.stream, sequence: latest.sequence, length: 1, witness, wide: true, tries: 0 },
        8,
      );
    },

    noteGap(group, packet) {
      const length = Math.min(repeats.lead, REPEAT_WINDOW) - 1;
      const sequence = (packet.sequence - 1) & 0xffff;
      // Members nearer the origin ask first, and the answer that they get flows on down the tree.
      const waitHops = 2 + 2 * Math.min(MAX_HOPS - packet.hopsLeft, 8);
      open(
        {
          group,
          stream: packet.stream,
          sequence,
          length,
          witness: packet.sender,
          wide: length > 2,
          tries: 0,
        },
        waitHops,
      );
    },
  };
}
