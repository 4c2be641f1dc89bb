import assert from "node:assert/strict";
import { SEAL_HEADER_BYTES, stampAt, stampSeal } from "../../firmware/link/stamp-seal.ts";
import { nodeCipher } from "../../hal/node-cipher.ts";
import { exchange, mockNode } from "../support/mock-node.js";

const KEY = Uint8Array.from({ length: 16 }, (_, index) => index);

function sealedNode(id, { files, key = KEY, firstStamp = 0, ...options } = {}) {
  return mockNode({
    id,
    groups: [1],
    seal: stampSeal(firstStamp),
    hal: { cipher: nodeCipher(key), files },
    ...options,
  });
}

/** Sends a message from `sender` that only the test hears. */
function overhear(sender, value) {
  sender.node.send(1, value);
  sender.hal.advance(50);
  return sender.hal.sent.at(-1).bytes;
}

function pair() {
  const nodes = [sealedNode(1), sealedNode(2)];
  exchange(nodes, 2000);
  return nodes;
}

const valuesOf = ({ received }) => received.map((message) => message.value);
const nonceOf = ({ bytes }) => bytes.subarray(0, SEAL_HEADER_BYTES).join();

function stateOf({ node, hal, received }) {
  const { neighbours, tables, roles } = node.status();
  return structuredClone({ neighbours, tables, roles, received, files: hal.files, sent: hal.sent.length });
}

describe("field faults: frames altered or replayed without the key", () => {
  it("hides the message from the air, and from a node with another key or none", () => {
    const frame = overhear(pair()[0], "meet at the ford");
    assert.ok(!Buffer.from(frame).includes("ford"));
    for (const stranger of [sealedNode(3, { key: new Uint8Array(16) }), mockNode({ id: 3, groups: [1] })]) {
      stranger.hal.inject(frame);
      assert.deepEqual([stranger.received, stranger.node.status().neighbours], [[], []]);
    }
  });

  it("changes no state for any flipped bit or cut end", () => {
    const [sender, receiver] = pair();
    const frame = overhear(sender, "hello");
    const before = stateOf(receiver);
    for (let bit = 0; bit < frame.length * 8; bit++) {
      receiver.hal.inject(frame.map((byte, index) => (index === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte)));
      receiver.hal.inject(frame.subarray(0, bit >> 3));
    }
    assert.deepEqual(stateOf(receiver), before);
    receiver.hal.inject(frame);
    assert.deepEqual(valuesOf(receiver), ["hello"]);
  });

  it("changes no state for an old frame, also after the receiver rebooted", () => {
    const [sender, receiver] = pair();
    sender.node.send(1, "open the gate");
    exchange([sender, receiver], 100);
    assert.deepEqual(valuesOf(receiver), ["open the gate"]);
    const recorded = [...sender.hal.sent, ...receiver.hal.sent];
    for (const target of [receiver, sealedNode(2, { files: receiver.hal.files })]) {
      target.hal.advance(2000);
      const before = stateOf(target);
      recorded.forEach(({ bytes }) => target.hal.inject(bytes));
      assert.deepEqual(stateOf(target), before);
      assert.equal(target.node.status().counters.framesWithOwnId, undefined);
    }
  });

  it("refuses an old frame whose sender has been pushed out of the table", () => {
    const [sender, receiver] = pair();
    const frame = overhear(sender, "once");
    receiver.hal.inject(frame);
    for (let id = 10; id < 60; id++) {
      const other = sealedNode(id, { firstStamp: 100 + id });
      other.hal.advance(100);
      receiver.hal.inject(other.hal.sent[0].bytes);
    }
    receiver.hal.inject(frame);
    assert.equal(receiver.node.status().counters.staleFrames, 1);
    assert.equal(receiver.node.status().tables.sealSenders.dropped, 19);
  });

  it("refuses a frame that was recorded elsewhere ten minutes ago, but soon accepts its sender", () => {
    const [neighbour, receiver] = pair();
    const distant = sealedNode(3);
    distant.hal.advance(2000);
    const frame = overhear(distant, "old");
    for (let count = 0; count < 5; count++) receiver.hal.inject(overhear(neighbour, count));
    receiver.hal.advance(600000);
    receiver.hal.inject(frame);
    exchange([distant, receiver], 100);
    distant.node.send(1, "new");
    exchange([distant, receiver], 100);
    assert.deepEqual(valuesOf(receiver), [0, 1, 2, 3, 4, "new"]);
  });

  it("delivers the first message after either end rebooted or was flashed a year later", () => {
    let [sender, receiver] = pair();
    const restarts = [
      () => (receiver = sealedNode(2, { files: receiver.hal.files })),
      () => (sender = sealedNode(1, { files: sender.hal.files })),
      () => (receiver = sealedNode(2, { firstStamp: stampAt(Date.UTC(2028, 0)) })),
      () => (sender = sealedNode(1, { files: sender.hal.files })),
    ];
    restarts.forEach((restart, index) => {
      if (restart() === receiver) exchange([sender, receiver], 200);
      sender.node.send(1, index);
      exchange([sender, receiver], 2000);
      assert.equal(valuesOf(receiver).at(-1), index);
    });
  });

  it("uses no nonce twice across reboots, power cuts at any byte, and flashing a wiped board", () => {
    const nonces = [];
    const live = (options, messages) => {
      const { hal, node } = sealedNode(1, options);
      hal.advance(2000);
      for (let count = 0; count < messages; count++) overhear({ hal, node }, count);
      nonces.push(...hal.sent.map(nonceOf));
      return hal;
    };
    const flashedAt = Date.UTC(2027, 0);
    const options = { files: {}, firstStamp: stampAt(flashedAt) };
    live(options, 5000);
    for (let cutAt = 0; cutAt < 14; cutAt++) {
      const { hal } = sealedNode(1, options);
      hal.storage.write = (name, content) => {
        hal.files[name] = content.slice(0, cutAt);
        throw new Error("power cut");
      };
      assert.throws(() => hal.advance(2000), /power cut/);
      nonces.push(...hal.sent.map(nonceOf));
      live(options, 3);
    }
    live({ firstStamp: stampAt(flashedAt + 60000) }, 3);
    assert.ok(nonces.length > 5000);
    assert.equal(new Set(nonces).size, nonces.length);
  });

  it("sends nothing when flash will not record its stamps", () => {
    const { hal, node } = sealedNode(1);
    const reasons = [];
    hal.storage.write = () => false;
    node.send(1, "x", { onProgress: ({ reason }) => reason && reasons.push(reason) });
    hal.advance(1000);
    assert.deepEqual([hal.sent, reasons], [[], ["cannot-seal"]]);
  });
});
