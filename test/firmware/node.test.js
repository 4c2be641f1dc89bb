import assert from "node:assert/strict";
import sinon from "sinon";
import { frameFrom, mockNode } from "../support/mock-node.js";

describe("the application's interface", () => {
  it("delivers a value to a member once, and only for joined groups", () => {
    const sender = mockNode({ id: 1 });
    const { hal, node, received } = mockNode({ id: 2, groups: [1, 2] });
    node.leave(2);
    const id = sender.node.send(1, { text: 'é"\\', list: [1, 2.5] }, { priority: 0 });
    sender.node.send(2, "left");
    sender.node.send(3, "never joined");
    sender.hal.advance(1000);
    for (const { bytes } of [...sender.hal.sent, ...sender.hal.sent]) hal.inject(bytes);
    assert.equal(received.length, 1);
    const { from, group, priority, value } = received[0];
    assert.deepEqual([from, group, received[0].id, priority], [1, 1, id, 0]);
    assert.deepEqual(value, { text: 'é"\\', list: [1, 2.5] });
  });

  it("reports only what is known of a send: queued, sent, heard relayed", () => {
    const { hal, node } = mockNode({ id: 1 });
    const relay = mockNode({ id: 2 });
    const onProgress = sinon.spy();
    const states = () => onProgress.args.map(([progress]) => progress.state);
    node.send(1, "hello", { onProgress });
    assert.deepEqual(states(), ["queued"]);
    hal.advance(60000);
    assert.deepEqual(states(), ["queued", "sent"]);
    relay.hal.inject(hal.sent[0].bytes);
    relay.hal.advance(1000);
    hal.inject(relay.hal.sent[0].bytes);
    hal.inject(relay.hal.sent[0].bytes);
    assert.deepEqual(states(), ["queued", "sent", "relayed"]);
  });

  it("says why a send failed", () => {
    const { hal, node } = mockNode({ queueLength: 1 });
    const reasons = [];
    const onProgress = ({ state, reason }) => state === "failed" && reasons.push(reason);
    node.send(1, new Uint8Array(node.maxPayloadBytes), { onProgress });
    node.send(1, "takes the queue", { onProgress });
    node.send(1, "finds it full", { onProgress });
    sinon.stub(hal.radio, "send").callsFake((_frame, done) => hal.after(1, () => done(false)));
    hal.advance(1000);
    assert.deepEqual(reasons, ["too-large", "queue-full", "radio-failed"]);
  });

  it("refuses a group or a priority that no frame can carry", () => {
    const { node } = mockNode();
    assert.throws(() => node.join(256), /group must be a whole number from 1 to 255, not 256/);
    assert.throws(() => node.send("1", 0), /group must be/);
    assert.throws(() => node.send(1, 0, { priority: 4 }), /priority must be/);
    for (let group = 1; group <= 8; group++) node.join(group);
    assert.throws(() => node.join(9), /at most 8 groups/);
  });

  it("goes on relaying when the application throws", () => {
    const app = (node) => {
      node.onMessage(() => assert.fail("in a listener"));
      node.after(10, () => assert.fail("in a timer"));
      throw new Error("at the start");
    };
    const { hal, node, received } = mockNode({ groups: [1], app });
    hal.inject(frameFrom(2));
    hal.advance(1000);
    assert.equal(hal.sent.length, 1);
    assert.equal(received.length, 1);
    assert.equal(node.status().counters.applicationErrors, 3);
    assert.equal(node.status().applicationError, "in a timer");
  });

  it("relays a message that it cannot decode, and counts it", () => {
    const { hal, node, received } = mockNode({ groups: [1] });
    hal.inject(frameFrom(2, { body: [0x82, 1] }));
    hal.advance(1000);
    assert.deepEqual(
      [hal.sent.length, received.length, node.status().counters.unreadableMessages],
      [1, 0, 1],
    );
  });
});
