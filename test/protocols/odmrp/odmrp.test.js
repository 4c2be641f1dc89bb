import assert from "node:assert/strict";
import { frameFrom } from "../../support/mock-node.js";
import {
  DATA,
  FORWARDING,
  gapsS,
  JOIN_QUERY,
  JOIN_REPLY,
  joinQuery,
  joinReply,
  REPEATED,
  SOURCE,
  startedNode,
  streamOf,
} from "./frames.js";

const odmrp = (options) => startedNode("odmrp", options);
const vias = (mock) => mock.sent(JOIN_REPLY).map(({ via }) => via);

describe("odmrp on the mock HAL", () => {
  describe("join queries", () => {
    it("forwards the first copy of each round, one hop longer", () => {
      const relay = odmrp();
      relay.hear(joinQuery({ sender: 7, hops: 3, sequence: 65535 }));
      relay.hear(joinQuery({ sender: 8, hops: 2, sequence: 65535 }));
      relay.hear(joinQuery({ sender: 8, hops: 2, sequence: 0 }));
      relay.hear(joinQuery({ sender: 9, hops: 2, sequence: 65535 }));
      assert.deepEqual(
        relay.sent(JOIN_QUERY).map(({ body }) => body),
        [[4], [3]],
      );
      assert.deepEqual(vias(relay), []);
    });

    it("follows a source that has restarted, and forgets a forged sequence", () => {
      const relay = odmrp();
      relay.hear(joinQuery({ sequence: 30000 }));
      relay.hear(joinQuery({ sequence: 0, epoch: 1 }), 4000);
      relay.hear(joinQuery({ sequence: 1 }));
      assert.equal(relay.sent(JOIN_QUERY).length, 3);
    });

    it("forwards no query twice when more sources flood at once than it has routes", () => {
      const relay = odmrp({ queueLength: 60 });
      for (const sender of [7, 8]) {
        for (let source = 100; source < 120; source++) relay.hear(joinQuery({ source, sender }), 1);
      }
      relay.hal.advance(1000);
      assert.equal(relay.sent(JOIN_QUERY).length, 16);
      relay.hear(joinQuery({ source: 119, sequence: 1 }));
      assert.equal(relay.sent(JOIN_QUERY).length, 17);
    });

    it("offers no route while its battery is low, but still asks for its own data", () => {
      const member = odmrp({ groups: [1] });
      member.hal.setBattery(2);
      member.hal.advance(10000);
      member.hear(joinQuery());
      member.hear(joinReply(9, 1));
      assert.equal(member.sent(JOIN_QUERY).length, 0);
      assert.deepEqual(member.sent(JOIN_REPLY)[0].body, [...streamOf(SOURCE), 0]);
      assert.deepEqual(member.node.status().roles, [{ group: 1, role: "member", relaying: false }]);
    });
  });

  describe("join replies", () => {
    it("makes the node that it names a forwarder for four seconds", () => {
      const relay = odmrp();
      relay.hear(joinQuery({ sender: 7, hops: 2 }));
      relay.hear(joinReply(9, 5));
      relay.hear(frameFrom(SOURCE, { sequence: 0 }));
      relay.hear(joinReply(9, 1), 3900);
      assert.deepEqual(relay.node.status().roles, [{ group: 1, role: "forwarder", relaying: true }]);
      relay.hear(frameFrom(SOURCE, { sequence: 1 }), 0);
      relay.hear(frameFrom(55, { sequence: 2 }), 0);
      relay.hear(frameFrom(SOURCE, { sequence: 3, group: 2 }), 101);
      relay.hear(frameFrom(SOURCE, { sequence: 4 }));
      assert.deepEqual(
        relay
          .sent(DATA)
          .map(({ sequence }) => sequence)
          .sort(),
        [1, 2],
      );
      const { via, body } = relay.sent(JOIN_REPLY)[0];
      assert.deepEqual([via, body], [7, [...streamOf(SOURCE), FORWARDING]]);
      assert.deepEqual(relay.node.status().roles, []);
    });

    it("is repeated until the next hop is heard, then tried on a nearer neighbour", () => {
      const member = odmrp({ groups: [1] });
      member.hear(joinQuery({ sender: 7, hops: 2 }), 0);
      member.hear(joinQuery({ sender: 6, hops: 3 }), 0);
      member.hear(joinQuery({ sender: 8, hops: 2 }), 1000);
      assert.deepEqual(vias(member), [7, 7, 8, 8]);

      member.hear(joinQuery({ sender: 7, hops: 2, sequence: 1 }));
      member.hear(joinReply(7, SOURCE, { flags: FORWARDING }), 1000);
      assert.deepEqual(vias(member).slice(4), [7]);
    });

    it("is acknowledged once a round, and again for a neighbour that missed it", () => {
      const relay = odmrp();
      relay.hear(joinQuery());
      relay.hear(joinReply(SOURCE, 0, { flags: FORWARDING }));
      relay.hear(joinReply(8, 1));
      relay.hear(joinReply(9, 1));
      assert.deepEqual(vias(relay), [0]);
      relay.hear(joinReply(9, 1, { flags: REPEATED }));
      assert.deepEqual(vias(relay), [0, 0]);
    });

    it("comes at once from a node that joins between two queries, and not from one that has left", () => {
      const late = odmrp();
      late.hear(joinQuery({ sender: 7, hops: 2 }), 1000);
      late.node.join(1);
      late.hal.advance(15);
      late.node.leave(1);
      late.hear(joinQuery({ sender: 7, hops: 2, sequence: 1 }), 1000);
      assert.deepEqual(vias(late), [7]);
    });
  });

  describe("a source", () => {
    it("queries every three seconds while it sends, loses nothing meanwhile, and then falls silent", () => {
      const source = odmrp();
      const idle = odmrp();
      idle.hal.advance(70000);
      source.stream(10000);
      source.hal.advance(60000);
      // Nobody answers the last query, so it is tried twice more.
      assert.deepEqual(gapsS(source.sent(JOIN_QUERY)), [3, 3, 3, 3, 0, 0]);
      assert.equal(source.sent(DATA).length, 50);
      assert.equal(source.hal.pendingTimers(), idle.hal.pendingTimers());
    });

    it("stretches its period on a slow radio, to about twice what other periods do", () => {
      const source = odmrp({ hal: { radio: { airtimeMs: () => 70 } } });
      source.stream(250000);
      assert.deepEqual(
        gapsS(source.sent(JOIN_QUERY)).map((gapS) => Math.round(gapS / 10)),
        [12, 12],
      );
    });

    it("tells the application when nobody replies", () => {
      const source = odmrp();
      const reasons = [];
      const onProgress = ({ reason }) => reason && reasons.push(reason);
      for (let count = 0; count < 10; count++) source.node.send(1, count, count < 4 ? { onProgress } : {});
      assert.equal(reasons.length, 2);
      source.hal.advance(10000);
      assert.deepEqual(reasons, Array(4).fill("no-route"));
      assert.equal(source.counter("messagesWithoutRoute"), 10);
      assert.equal(source.sent(DATA).length, 0);
      assert.deepEqual(source.node.status().roles, []);
    });
  });
});
