// Traffic that strains one node: a simulated network's frames, multiplied over many nodes and groups, then damaged.
import { range } from "d3-array";
import type { ProtocolName } from "../../firmware/protocols/index.ts";
import { FIRST_CONTROL_KIND, FRAME_VERSION, HEADER_BYTES } from "../../firmware/wire/frame.ts";
import { createRandom } from "../../hal/random.ts";
import { createSimulation } from "../../sim-harness/index.ts";

/** It is among the simulated nodes, so the bodies of control frames mention it. */
export const TARGET_ID = 5;
const NODES = 60;
const GROUPS = 12;
/** Plays the part of the simulated target in frames that are addressed to nobody. */
const STAND_IN_ID = NODES;
const PAYLOAD_BYTES = 32;

/** The frames of a small moving network, by kind. */
function overhear(protocol: ProtocolName): Uint8Array[][] {
  const simulation = createSimulation({
    durationS: 40,
    seed: 1,
    protocol,
    radio: { profile: "wifi-2mbps" },
    nodes: { count: 14, areaM: [700, 600], speedMps: [10, 20], pauseS: 0 },
    groups: [{ id: 1, members: [1, 2, 3, 4, TARGET_ID] }],
    traffic: [{ from: [1, 14], group: 1, perSecond: 1, bytes: PAYLOAD_BYTES, startS: 5, stopS: 38 }],
    events: [
      { atS: 20, node: 1, do: "fail" },
      { atS: 25, node: 2, do: "leave", group: 1 },
    ],
  });
  const byKind: Uint8Array[][] = [];
  simulation.onTransmit(({ frame }) => (byKind[frame[0] & 15] ??= []).push(frame));
  simulation.run();
  return byKind.filter(Boolean);
}

/** An endless, seeded source of unsealed frames. */
export function createStorm(protocol: ProtocolName, seed: number): () => Uint8Array {
  const byKind = overhear(protocol);
  const { random } = createRandom(seed);
  const below = (limit: number): number => Math.floor(random() * limit);
  const pick = <T>(items: T[]): T => items[below(items.length)];
  let sequence = 0;

  function disguise(model: Uint8Array): Uint8Array {
    const frame = Uint8Array.from(model);
    const header = new DataView(frame.buffer);
    const sender = 1 + below(NODES);
    const firstHop = header.getUint16(2) === header.getUint16(4);
    header.setUint16(2, sender);
    header.setUint16(4, firstHop ? sender : 1 + below(NODES));
    if (frame[6]) frame[6] = 1 + below(GROUPS);
    header.setUint16(8, sequence++);
    if (header.getUint16(10) && random() < 0.7) header.setUint16(10, TARGET_ID);
    if ((frame[0] & 15) < FIRST_CONTROL_KIND) return frame;
    // Small numbers in a control body are mostly nodes, groups, hops and sequences.
    for (let at = HEADER_BYTES; at < frame.length; at++) {
      if (frame[at] && frame[at] < NODES && random() < 0.25)
        frame[at] = random() < 0.3 ? TARGET_ID : below(NODES);
    }
    return frame;
  }

  /** Keeps the nodes that header and body both name, but the target stands in for the addressee. */
  function redirect(model: Uint8Array): Uint8Array {
    const frame = Uint8Array.from(model);
    const view = new DataView(frame.buffer);
    const addressee = view.getUint16(10) || STAND_IN_ID;
    const words = (frame[0] & 15) < FIRST_CONTROL_KIND ? [] : range(HEADER_BYTES, frame.length - 1, 2);
    for (const at of [2, 4, 10, ...words]) {
      const id = view.getUint16(at);
      if (id === addressee || id === TARGET_ID) view.setUint16(at, addressee + TARGET_ID - id);
    }
    if (frame[6]) frame[6] = 1 + below(GROUPS);
    view.setUint16(8, sequence++);
    return frame;
  }

  function damage(whole: Uint8Array): Uint8Array {
    const length = random() < 0.6 ? whole.length : HEADER_BYTES + below(whole.length + 20);
    const frame = Uint8Array.from({ length }, (_, at) => whole[at] ?? below(256));
    for (let hits = 1 + below(4); hits--;) frame[below(length)] = pick([0, 255, below(256), below(256)]);
    return frame;
  }

  function noise(): Uint8Array {
    const frame = Uint8Array.from({ length: HEADER_BYTES + below(60) }, () => below(256));
    frame[0] = (FRAME_VERSION << 6) | (frame[0] & 63);
    return frame;
  }

  return () => {
    const lot = random();
    if (lot < 0.08) return noise();
    const frame = (random() < 0.5 ? disguise : redirect)(pick(pick(byKind)));
    return lot < 0.35 ? damage(frame) : frame;
  };
}
