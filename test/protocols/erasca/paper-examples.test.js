import assert from "node:assert/strict";
import { DECLARATION, MESH_MEMBER } from "../../../firmware/protocols/core-mesh/group.ts";
import * as messages from "../../../firmware/protocols/erasca/messages.ts";
import { readFields, writeFields } from "../../../firmware/wire/body.ts";
import { DATA } from "../../../firmware/wire/frame.ts";
import { frameFrom, mockNode } from "../../support/mock-node.js";

const { STATUS_DECLARATION_LAYOUT, MIRROR_OFFER, MIRROR_OFFER_LAYOUT, JOIN_REQUEST } = messages;

function erascaNode(id, options) {
  const mock = mockNode({ id, protocol: "erasca", ...options });
  const sentOf = (kind) => mock.sentPackets().filter((packet) => packet.kind === kind);
  return {
    ...mock,
    sentOf,
    role: () => mock.node.status().roles[0],
    lastDeclaration: () => readFields(STATUS_DECLARATION_LAYOUT, sentOf(DECLARATION).at(-1)),
    hearDeclaration(neighbour, { parent = 11, ...fields } = {}) {
      const usual = { core: 11, sequence: 64, distance: 1, battery: 90, standing: messages.ESTABLISHED };
      const body = writeFields(STATUS_DECLARATION_LAYOUT, { ...usual, ...fields });
      mock.hal.inject(frameFrom(neighbour, { kind: DECLARATION, via: parent, body }));
    },
    hearOffer(receiver, offer, sender = receiver) {
      const body = writeFields(MIRROR_OFFER_LAYOUT, offer);
      mock.hal.inject(frameFrom(receiver, { kind: MIRROR_OFFER, sender, via: id, body }));
    },
  };
}

describe("ERASCA's Table I, the connectivity list at node 8", () => {
  const rows = {
    9: { battery: 90 },
    7: { battery: 90 },
    1: { battery: 87 },
    10: { battery: 80, distance: 2, parent: 1 },
  };

  function node8(arrivals, parameters) {
    const node = erascaNode(8, { parameters });
    for (const neighbour of arrivals) node.hearDeclaration(neighbour, rows[neighbour]);
    node.hal.advance(500);
    return node;
  }

  for (const arrivals of [
    [9, 7, 1, 10],
    [10, 1, 9, 7],
  ]) {
    it(`tries 9, then 7, 1 and 10 when they declare in the order ${arrivals}`, () => {
      const { node, hal, sentOf } = node8(arrivals, { resends: 3 });
      const progress = [];
      node.send(1, "hello", { onProgress: ({ state, reason }) => progress.push(reason ?? state) });
      hal.advance(3000);
      assert.deepEqual(
        sentOf(DATA).map(({ via }) => via),
        [9, 7, 1, 10],
      );
      assert.deepEqual(progress, ["queued", "sent", "unacknowledged"]);
    });
  }

  it("makes its own declaration from the best entry", () => {
    const { sentOf, lastDeclaration } = node8([10, 9, 7, 1]);
    assert.deepEqual(
      sentOf(DECLARATION).map(({ via }) => via),
      [9],
    );
    const { core, sequence, distance, flags } = lastDeclaration();
    assert.deepEqual({ core, sequence, distance, flags }, { core: 11, sequence: 64, distance: 2, flags: 0 });
  });

  it("takes the parent's relay as the acknowledgement", () => {
    const { node, hal, sentOf, role } = node8([9, 7, 1, 10]);
    node.send(1, 0);
    hal.advance(20);
    hal.inject(frameFrom(8, { sender: 9, via: 11, epoch: sentOf(DATA)[0].stream & 255 }));
    hal.advance(2000);
    assert.equal(sentOf(DATA).length, 1);
    assert.equal(role().parent, 9);
  });

  for (const [older, fresher] of [
    [64, 65],
    [65535, 0],
  ]) {
    it(`prefers sequence ${fresher} from afar to ${older} from close by`, () => {
      const { hearDeclaration, role } = erascaNode(8);
      hearDeclaration(9, { sequence: older });
      hearDeclaration(10, { ...rows[10], sequence: fresher });
      hearDeclaration(7, { sequence: older });
      assert.equal(role().parent, 10);
    });
  }

  it("never takes its own child for a parent", () => {
    const { node, hal, hearDeclaration, sentOf, role } = node8([9]);
    hearDeclaration(5, { distance: 2, parent: 8, flags: MESH_MEMBER });
    node.send(1, 0);
    hal.advance(2000);
    assert.deepEqual([...new Set(sentOf(DATA).map(({ via }) => via))], [9]);
    assert.equal(role().role, "group-relay");
  });
});

describe("ERASCA's Table II, the mirror core", () => {
  const batteries = { 1: 88, 2: 88, 3: 75, 4: 70, 5: 30 };

  /** The mirror that core R50 names after these offers, each [receiver, battery, distance]. */
  function mirrorAfter(offers) {
    const core = erascaNode(50, { groups: [1] });
    core.hal.advance(1000);
    for (const [receiver, battery, distance] of offers) core.hearOffer(receiver, { battery, distance }, 38);
    core.hal.advance(3000);
    return core.lastDeclaration().mirror;
  }

  const tableRows = (arrivals) => arrivals.map((receiver) => [receiver, batteries[receiver], 2]);

  it("is R1, ahead of R2 by arrival alone", () => {
    assert.equal(mirrorAfter(tableRows([1, 2, 3, 4, 5])), 1);
    assert.equal(mirrorAfter(tableRows([5, 4, 3, 2, 1])), 2);
  });

  it("is the only one that R38 passes on to the core", () => {
    const r38 = erascaNode(38);
    r38.hearDeclaration(50, { core: 50, distance: 0, parent: 0 });
    for (const [receiver, battery, distance] of tableRows([1, 2, 3, 4, 5])) {
      r38.hearOffer(receiver, { battery, distance });
    }
    r38.hal.advance(500);
    assert.deepEqual(
      r38.sentOf(MIRROR_OFFER).map(({ origin, via }) => [origin, via]),
      [[1, 50]],
    );
  });

  it("is near, unless a far battery is much better, and never beyond three hops", () => {
    const near = [2, 85, 1];
    const weak = [3, 30, 1];
    assert.equal(mirrorAfter([[1, 88, 2], near]), 2);
    assert.equal(mirrorAfter([weak, [1, 88, 3]]), 1);
    assert.equal(mirrorAfter([weak, [1, 100, 4]]), 3);
  });
});

describe("ERASCA's join", () => {
  it("makes the first receiver core, which declares every 3 s", () => {
    const { hal, role, sentOf } = erascaNode(4, { groups: [1] });
    hal.advance(30000);
    assert.equal(role().role, "core");
    assert.equal(sentOf(DECLARATION).length, 10);
  });

  it("asks the next best neighbour until one acknowledges", () => {
    const { node, hal, hearDeclaration, sentOf } = erascaNode(8);
    for (const neighbour of [9, 7, 1]) hearDeclaration(neighbour);
    hal.advance(500);
    node.join(1);
    hal.advance(150);
    hal.inject(frameFrom(7, { kind: messages.JOIN_ACKNOWLEDGEMENT, via: 8, body: [] }));
    hal.advance(2000);
    assert.deepEqual(
      sentOf(JOIN_REQUEST).map(({ via }) => via),
      [9, 7],
    );
  });

  it("tells a sender when no core turns up, having asked once", () => {
    const { node, hal, sentPackets } = erascaNode(8);
    const failures = [];
    const onProgress = ({ state, reason }) => state === "failed" && failures.push(reason);
    for (let message = 0; message < 6; message++) node.send(1, message, { onProgress });
    hal.advance(10000);
    assert.deepEqual(failures, Array(6).fill("no-route"));
    assert.deepEqual(
      sentPackets().map(({ kind }) => kind),
      [JOIN_REQUEST],
    );
  });
});
