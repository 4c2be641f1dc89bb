import assert from "node:assert/strict";
import { BRIDGED_LINK } from "../../../firmware/protocols/mrp-bp/backup-table.ts";
import { floodName } from "../../../firmware/protocols/tree/floods.ts";
import * as wire from "../../../firmware/protocols/tree/messages.ts";
import { readFields, readRecords, writeFields } from "../../../firmware/wire/body.ts";
import { decodeFrame } from "../../../firmware/wire/frame.ts";
import { frameFrom } from "../../support/mock-node.js";
import { advertFrom, attachedMember, replyFrom, ROOT, treeNode, UNRANKED } from "./bench.js";

const { ACKNOWLEDGEMENT, ACTIVATION, HELLO, PRUNE, REMINDER, ROUTE_REPLY, ROUTE_REQUEST } = wire;
const { SALVAGED, SET_BACKUP } = wire;
const [A, B, C, D, E] = [1, 2, 3, 4, 5];

const offeredLinks = (node) => node.sent(SET_BACKUP).map((packet) => readRecords(BRIDGED_LINK, packet, 0));
const setBackup = (medium, previous, post) =>
  frameFrom(medium, { kind: SET_BACKUP, group: 0, body: writeFields(BRIDGED_LINK, { previous, post }) });

/** Figures 1 and 2: the activation goes A → B → D. */
function overhearActivation(id, options) {
  const node = treeNode(id, options);
  node.hear(advertFrom(A, ACTIVATION, { via: B }), 5);
  node.hear(advertFrom(B, ACTIVATION, { via: D }), 20);
  return node;
}

function reportedMediumNodes(member, requester) {
  member.hear(advertFrom(requester, ROUTE_REQUEST, { advert: UNRANKED }), 20);
  return readFields(wire.OFFER, member.sent(ROUTE_REPLY).at(-1), wire.ADVERT_BYTES).mediumNodes;
}

describe("mrp-bp's worked examples", () => {
  describe("Medium-Check", () => {
    it("has C and E overhear A → B → D and offer themselves to A and B", () => {
      const mediums = [C, E].map((id) => overhearActivation(id));
      for (const medium of mediums) assert.deepEqual(offeredLinks(medium), [[{ previous: A, post: B }]]);
      for (const end of [attachedMember(A, B), attachedMember(B, D)]) {
        for (const medium of mediums) end.hear(medium.hal.sent[0].bytes);
        assert.equal(reportedMediumNodes(end, 7), 2);
      }
    });

    it("makes no Medium node of one that hears a single end, or that is on the tree", () => {
      const far = treeNode(C);
      far.hear(advertFrom(B, ACTIVATION, { via: D }), 20);
      far.hear(advertFrom(B, ACTIVATION, { via: D }), 20);
      assert.deepEqual(offeredLinks(far), []);
      assert.deepEqual(offeredLinks(overhearActivation(C, { groups: [1] })), []);
    });

    it("makes none of a node whose battery is low", () => {
      const node = treeNode(C);
      node.hal.setBattery(2);
      node.hal.advance(10000);
      node.hear(advertFrom(A, ACTIVATION, { via: B }));
      node.hear(advertFrom(B, ACTIVATION, { via: D }), 20);
      assert.deepEqual(offeredLinks(node), []);
    });
  });

  describe("Medium-maintain", () => {
    it("finds a Medium node from a hello and the reply to it", () => {
      const node = treeNode(C);
      node.hear(advertFrom(A, HELLO, { via: B }), 20);
      assert.deepEqual(offeredLinks(node), []);
      node.hear(advertFrom(B, HELLO, { via: D }), 20);
      node.hear(advertFrom(A, HELLO, { via: B }), 20);
      assert.deepEqual(offeredLinks(node), [[{ previous: A, post: B }]]);
    });

    it("deletes a backup path after the hello interval × (1 + allowed loss)", () => {
      const member = attachedMember(A, B);
      member.hear(setBackup(C, A, B));
      member.hear(setBackup(E, D, B), 1500);
      member.hear(advertFrom(B, HELLO), 1400);
      assert.equal(reportedMediumNodes(member, 7), 1);
      member.hal.advance(200);
      assert.equal(reportedMediumNodes(member, 8), 0);
    });
  });

  describe("route choice", () => {
    function chosenAmong(replies) {
      const node = treeNode(9);
      node.node.join(1);
      for (const [nextHop, offer] of replies) node.hear(replyFrom(nextHop, 9, offer), 1);
      node.hal.advance(100);
      return node.sent(ACTIVATION).map((packet) => packet.via);
    }

    it("takes the fewest hops first, and activates that route alone", () => {
      const replies = [
        [A, { distance: 2, mediumNodes: 5 }],
        [B, { distance: 1, mediumNodes: 0 }],
      ];
      assert.deepEqual(chosenAmong(replies), [B]);
    });

    it("then takes the most Medium nodes, as in figure 3", () => {
      const replies = [A, B, C].map((id) => [id, { mediumNodes: id === B ? 3 : 1 }]);
      assert.deepEqual(chosenAmong(replies), [B]);
    });

    it("leaves Medium nodes out of it as MRP-BP2", () => {
      const member = attachedMember(A, B, { parameters: { preferMediumNodes: false } });
      member.hear(setBackup(C, A, B));
      assert.equal(reportedMediumNodes(member, 7), 0);
    });
  });

  describe("salvage", () => {
    const body = writeFields(wire.MESSAGE_NAME, decodeFrame(frameFrom(A)));
    const reminder = frameFrom(A, { kind: REMINDER, via: B, body });

    function mediumWithPacket(id) {
      const medium = overhearActivation(id);
      medium.hear(frameFrom(A), 100);
      return medium;
    }

    it("carries a packet that B did not acknowledge, once", () => {
      const medium = mediumWithPacket(C);
      assert.equal(medium.sent(SALVAGED).length, 0);
      medium.hear(reminder, 100);
      medium.hear(reminder, 100);
      assert.deepEqual(
        medium.sent(SALVAGED).map((packet) => packet.via),
        [A],
      );
    });

    it("waits a different time at each Medium node", () => {
      const [first, second] = [C, E].map((id) => {
        const medium = mediumWithPacket(id);
        medium.hear(reminder, 100);
        return medium.hal.sent.at(-1).atMs;
      });
      assert.notEqual(first, second);
    });

    for (const [cause, frame] of Object.entries({
      "the destination acknowledges": frameFrom(B, { kind: ACKNOWLEDGEMENT, body }),
      "the destination relays": frameFrom(A, { sender: B }),
      "another Medium node gets there first": frameFrom(A, { kind: SALVAGED, sender: E, via: A }),
    })) {
      it(`is called off when ${cause}`, () => {
        const medium = mediumWithPacket(C);
        medium.hear(reminder, 2);
        medium.hear(frame, 100);
        assert.equal(medium.sent(SALVAGED).length, 0);
        assert.equal(medium.counters().salvagesCalledOff, 1);
      });
    }
  });
});

for (const protocol of ["mrp-bp", "maodv"]) {
  describe(`${protocol} on the mock HAL`, () => {
    it("asks in growing rings, then declares itself root", () => {
      const node = treeNode(A, { protocol, parameters: { merge: false } });
      node.node.join(1);
      node.hal.advance(2000);
      assert.deepEqual(
        node.sent(ROUTE_REQUEST).map((packet) => packet.hopsLeft + 1),
        [2, 8, 31],
      );
      assert.deepEqual([node.role().role, node.role().core], ["core", A]);
    });

    it("joins the tree as a router only when the activation comes", () => {
      const node = treeNode(B, { protocol });
      node.hear(advertFrom(A, ROUTE_REQUEST, { advert: UNRANKED }), 20);
      node.hear(replyFrom(D, A, { via: B, request: floodName(node.sent(ROUTE_REQUEST)[0]) }), 20);
      const [reply] = node.sent(ROUTE_REPLY);
      assert.deepEqual([reply.via, readFields(wire.OFFER, reply, wire.ADVERT_BYTES).distance], [A, 2]);
      assert.equal(node.role(), undefined);
      node.hear(advertFrom(A, ACTIVATION, { via: B, advert: { hops: 3 } }), 20);
      assert.equal(node.sent(ACTIVATION)[0].via, D);
      assert.deepEqual(node.role(), { group: 1, role: "router", relaying: true, core: ROOT, parent: D });
    });

    it("repairs from the downstream side, and never through its own subtree", () => {
      const node = attachedMember(B, D, { protocol });
      const fromChild = { via: B, advert: { hops: 3 } };
      const requestsBefore = node.sent(ROUTE_REQUEST).length;
      while (!node.counters().repairs) node.hear(advertFrom(A, HELLO, fromChild), 20);
      assert.ok(node.hal.now() >= 3200 && node.hal.now() <= 4300);
      node.hear(replyFrom(A, B, fromChild), 100);
      assert.ok(node.sent(ROUTE_REQUEST).length > requestsBefore);
      assert.equal(node.role().parent, undefined);
      node.hear(replyFrom(E, B, { advert: { sequence: 11, hops: 6 } }), 100);
      assert.equal(node.role().parent, E);
    });

    it("prunes itself as a leaf, and otherwise stays as a router", () => {
      const node = attachedMember(B, D, { protocol });
      node.hear(advertFrom(A, ACTIVATION, { via: B, advert: { hops: 3 } }));
      node.node.leave(1);
      node.hal.advance(100);
      assert.deepEqual([node.role().role, node.sent(PRUNE).length], ["router", 0]);
      node.hear(advertFrom(A, PRUNE), 100);
      assert.deepEqual([node.role(), node.sent(PRUNE).length], [undefined, 1]);
    });

    it("follows its parent's sequence across the wrap", () => {
      const node = treeNode(A, { protocol });
      node.node.join(1);
      node.hear(replyFrom(B, A, { advert: { sequence: 65533 } }), 100);
      for (const sequence of [65534, 65535, 0, 1, 2]) {
        node.hear(advertFrom(B, HELLO, { advert: { sequence } }), 1000);
      }
      assert.deepEqual([node.role().parent, node.counters().repairs], [B, undefined]);
    });

    it("answers a request however far its origin's sequence has moved since the last", () => {
      const node = attachedMember(B, D, { protocol });
      for (const sequence of [100, 40000, 101]) {
        node.hear(advertFrom(A, ROUTE_REQUEST, { advert: UNRANKED, sequence }), 20);
      }
      assert.equal(node.sent(ROUTE_REPLY).length, 3);
    });

    it("waits for a lower id that is founding the tree, and not for a higher", () => {
      const roots = [A, C].map((other) => {
        const node = treeNode(B, { protocol });
        node.node.join(1);
        node.hear(advertFrom(other, ROUTE_REQUEST, { advert: UNRANKED }), 1500);
        return node.counters().rootsDeclared;
      });
      assert.deepEqual(roots, [undefined, 1]);
    });

    it("relays no flood twice when more are about than it can remember, and recovers", () => {
      const node = treeNode(A, { protocol });
      const requests = Array.from({ length: 80 }, (_, index) => advertFrom(100 + index, ROUTE_REQUEST));
      for (const request of [...requests, ...requests]) node.hear(request, 12);
      assert.equal(node.sent(ROUTE_REQUEST).length, 64);
      node.hal.advance(3000);
      node.hear(requests.at(-1), 12);
      assert.equal(node.sent(ROUTE_REQUEST).length, 65);
    });

    it("tells a sender when no member can be found, and never makes it root", () => {
      const node = treeNode(A, { protocol });
      const progress = [];
      node.node.send(1, "anyone?", { onProgress: ({ state, reason }) => progress.push(reason ?? state) });
      node.hal.advance(60000);
      assert.deepEqual(progress, ["queued", "no-route"]);
      assert.deepEqual([node.role(), node.counters().rootsDeclared], [undefined, undefined]);
      assert.equal(node.node.status().tables.trees.size, 0);
    });
  });
}
