import assert from "node:assert/strict";
import { createRandom } from "../../hal/random.ts";
import { assertReached, field, grid } from "./field.js";

const FRAMES_A_SECOND = 200;
const RECOVERY_S = 180;

/** Real frames of as many kinds as a troubled network gives. */
function collectFrames(protocol) {
  const net = field(protocol, grid(3, 3), { 1: [1, 3, 9], 2: [5, 7] });
  const byKind = new Map();
  net.simulation.onTransmit(({ frame, packet }) =>
    byKind.set(packet.kind, [...(byKind.get(packet.kind) ?? []), frame]),
  );
  net.wait(5);
  net.talk([1, 4], 1, 10);
  for (const node of [1, 2, 6]) {
    net.apply({ do: "fail", node });
    net.talk([9, 4], 1, 15);
  }
  net.apply({ do: "leave", node: 5, group: 2 });
  net.talk([7], 2, 5);
  return [...byKind.values()];
}

function createMutator(kinds, seed) {
  const { random } = createRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  const pick = (list) => list[below(list.length)];
  const anyByte = () => (below(2) ? pick([0, 0, 1, 2, 3, 127, 128, 255]) : below(256));
  const noise = (length) => Array.from({ length }, anyByte);
  const mutations = [
    () => noise(below(256)),
    (bytes) => bytes,
    (bytes) => bytes.slice(0, below(bytes.length)),
    (bytes) => [...bytes, ...noise(below(200))].slice(0, 255),
    (bytes) => [...bytes.slice(0, 12), ...noise(below(40))],
    (bytes) => bytes.with(0, 0x40 | below(64)),
    (bytes) => bytes.map((byte) => (below(6) ? byte : anyByte())),
    (bytes) => bytes.with(8, below(256)).with(below(bytes.length), anyByte()),
  ];
  return () => Uint8Array.from(pick(mutations)([...pick(pick(kinds))]));
}

/**
 * Feeds random and mutated frames to a member in the middle of a line. Nothing may throw, no table may pass
 * its cap, and messages must arrive again afterwards.
 */
export function fuzz(protocol, frameCount, seed) {
  const nextFrame = createMutator(collectFrames(protocol), seed);
  const net = field(
    protocol,
    grid(3, 1),
    { 1: [1, 2, 3] },
    { durationS: frameCount / FRAMES_A_SECOND + 1000 },
  );
  net.wait(5);
  for (let count = 0; count < frameCount; count++) {
    net.simulation.inject(2, nextFrame());
    net.wait(1 / FRAMES_A_SECOND);
    if (count % 100) continue;
    net.dataFrames.length = net.deliveries.length = 0;
    for (const [name, { size, cap }] of Object.entries(net.simulation.node(2).status().tables)) {
      assert.ok(size <= cap, `${name} holds ${size} of ${cap}`);
    }
  }
  net.wait(RECOVERY_S);
  // Without a key, forged frames can use up the sequences of a sender's present boot.
  net.apply({ do: "reboot", node: 1 });
  net.wait(10);
  net.talk([1], 1, 30);
  net.deliveries.length = 0;
  assertReached(net.talk([1], 1, 10), [2, 3], 0.8);
}
