import assert from "node:assert/strict";
import fc from "fast-check";
import { createRepeats } from "../../firmware/link/repeats.ts";
import { createMockHal } from "../../hal/mock/index.ts";
import { frameFrom, mockNode, SLOW_RADIO } from "../support/mock-node.js";

/** A node whose protocol does nothing but hand its surroundings to the test. */
function bareLink(options) {
  let context;
  const protocol = { defaults: {}, create: (given) => ((context = given), { handlers: {}, send() {} }) };
  const mock = mockNode({ protocol, ...options });
  mock.hal.advance(5000);
  return { ...mock, context };
}

describe("the link layer", () => {
  it("sends urgent messages first, and those of one priority in order", () => {
    const { hal, node, sentPackets } = mockNode();
    [3, 3, 2, 2, 0, 0, 1].forEach((priority) => node.send(1, 0, { priority }));
    hal.advance(1000);
    assert.deepEqual(
      sentPackets().map((packet) => packet.sequence),
      [4, 5, 6, 2, 3, 0, 1],
    );
  });

  it("drops the least urgent message when the queue is full", () => {
    const { hal, node, sentPackets } = mockNode({ queueLength: 3 });
    [2, 3, 2, 0].forEach((priority) => node.send(1, 0, { priority }));
    hal.advance(1000);
    assert.deepEqual(
      sentPackets().map((packet) => packet.sequence),
      [3, 0, 2],
    );
    assert.deepEqual(node.status().tables.queue, { size: 0, cap: 3, dropped: 1 });
  });

  it("calls off a waiting frame, but not one that has left", () => {
    const { hal, context } = bareLink();
    const [first, second] = [10, 50].map((waitMs) => context.transmit(context.control(3, 0, []), waitMs));
    hal.advance(20);
    assert.deepEqual([context.callOff(first), context.callOff(second)], [false, true]);
    hal.advance(1000);
    assert.equal(hal.sent.length, 1);
  });

  it("keeps quiet while the channel is busy", () => {
    const { hal, context } = bareLink({ hal: { radio: SLOW_RADIO } });
    hal.setChannelBusy(true);
    context.transmit(context.control(3, 0, []), 0);
    hal.advance(5000);
    assert.equal(hal.sent.length, 0);
    hal.setChannelBusy(false);
    hal.advance(100);
    assert.equal(hal.sent.length, 1);
  });

  it("takes a control flood as new after its origin's sequence has leapt half way round", () => {
    const { hal, context } = bareLink();
    const floods = context.repeatTable("floods", 4);
    assert.equal(floods.add({ stream: 1, sequence: 5 }), true);
    assert.equal(floods.add({ stream: 1, sequence: 5 }), false);
    hal.advance(3600000);
    assert.equal(floods.add({ stream: 1, sequence: 40000 }), true);
  });

  it("rates a neighbour by the share of its frames that arrive", () => {
    const { hal, node } = mockNode();
    for (let count = 0; count < 200; count++) {
      const counted = (origin) => frameFrom(origin, { hopsLeft: 0 }).with(1, count & 7);
      hal.inject(counted(2), -70);
      if (count % 2) hal.inject(counted(3));
    }
    const [whole, half] = node.status().neighbours;
    assert.ok(
      whole.quality > 0.99 && Math.abs(half.quality - 0.5) < 0.05,
      `${whole.quality}, ${half.quality}`,
    );
    assert.deepEqual([whole.rssiDbm, half.rssiDbm], [-70, undefined]);
  });

  it("takes each message as new once, however its copies are shuffled within the window and across the wrap", () => {
    const steps = fc.array(fc.integer({ min: -15, max: 15 }), { maxLength: 200, size: "max" });
    const agreesWithASet = (start, offsets) => {
      const repeats = createRepeats(createMockHal(), 4, Infinity);
      const seen = new Set();
      offsets.forEach((offset, index) => {
        const message = { stream: 1, sequence: (start + index + offset) & 0xffff };
        const known = seen.has(message.sequence);
        assert.deepEqual(
          [repeats.has(message), repeats.add(message), repeats.claimRelay(message)],
          [known, !known, !known],
        );
        seen.add(message.sequence);
      });
    };
    fc.assert(fc.property(fc.constantFrom(0, 32700, 65500), steps, agreesWithASet), {
      seed: 3,
      numRuns: 200,
    });
  });
});
