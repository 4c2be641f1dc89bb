import assert from "node:assert/strict";
import { frameFrom } from "../../support/mock-node.js";
import {
  DATA,
  gapsS,
  JOIN_QUERY,
  joinQuery,
  joinReply,
  OFFER,
  RECEIVER_JOIN,
  REFRESH_REQUEST,
  SOURCE,
  startedNode,
  streamOf,
} from "./frames.js";

const SEARCHER = 50;

const eOdmrp = (options) => startedNode("e-odmrp", options);

function hearMessages(mock, count) {
  for (let sequence = 0; sequence < count; sequence++) mock.hear(frameFrom(SOURCE, { sequence }), 1000);
}

const receiverJoin = (newest, header) =>
  frameFrom(SEARCHER, { kind: RECEIVER_JOIN, body: [...streamOf(SOURCE), 0, newest], ...header });
const offer = (sender, via, searcher = SEARCHER) =>
  frameFrom(sender, { kind: OFFER, via, body: [...streamOf(searcher), ...streamOf(SOURCE)] });
const refreshRequest = (stream) => frameFrom(SEARCHER, { kind: REFRESH_REQUEST, body: stream });

describe("e-odmrp on the mock HAL", () => {
  it("lengthens its period while routes hold, up to the limit", () => {
    const source = eOdmrp({ parameters: { maxRefreshMs: 12000 } });
    source.stream(45000);
    assert.deepEqual(gapsS(source.sent(JOIN_QUERY)), [3, 6, 9, 12, 12]);
  });

  it("queries at once on a refresh request, and starts again from three seconds", () => {
    const source = eOdmrp();
    source.stream(14000);
    const stream = [...source.sent(JOIN_QUERY)[0].bytes.subarray(4, 8)];
    source.hal.inject(refreshRequest(stream));
    source.stream(10000);
    assert.deepEqual(gapsS(source.sent(JOIN_QUERY)), [3, 6, 5, 3, 6]);
  });

  it("keeps a forwarder for the period that the query names, but no longer than the limit", () => {
    for (const [steps, lifetimeMs] of [
      [3, 10000],
      [255, 31000],
    ]) {
      const relay = eOdmrp();
      relay.hear(joinQuery({ fields: [steps] }));
      relay.hear(joinReply(9, 1), lifetimeMs - 1);
      assert.equal(relay.node.status().roles.length, 1);
      relay.hal.advance(2);
      assert.equal(relay.node.status().roles.length, 0);
    }
  });

  it("searches ever wider rings when the messages stop, then asks the source, then gives up", () => {
    const member = eOdmrp({ groups: [1] });
    const idle = eOdmrp();
    idle.hal.advance(130000);
    hearMessages(member, 10);
    assert.equal(member.sent(RECEIVER_JOIN).length, 0);
    member.hal.advance(120000);
    assert.deepEqual(
      member.sent(RECEIVER_JOIN).map(({ hopsLeft }) => hopsLeft),
      [0, 1, 2],
    );
    assert.deepEqual(member.sent(RECEIVER_JOIN)[0].body, [...streamOf(SOURCE), 0, 9]);
    assert.deepEqual(gapsS(member.sent(REFRESH_REQUEST)), [3, 12, 27]);
    assert.equal(member.hal.pendingTimers(), idle.hal.pendingTimers());
  });

  it("notices a break as quickly after the source has paused for an hour", () => {
    const member = eOdmrp({ groups: [1] });
    hearMessages(member, 5);
    member.hal.advance(3600000);
    const searchesBefore = member.counter("ringSearches");
    for (let sequence = 5; sequence < 10; sequence++) member.hear(frameFrom(SOURCE, { sequence }), 1000);
    member.hal.advance(3000);
    assert.equal(member.counter("ringSearches"), searchesBefore + 3);
  });

  it("does not take the pauses between a source's bursts for breaks", () => {
    const [patient, eager] = [{}, { silentDeviations: 0 }].map((parameters) => {
      const member = eOdmrp({ groups: [1], parameters });
      for (let sequence = 0; sequence < 60; sequence++) {
        member.hear(frameFrom(SOURCE, { sequence }), sequence % 3 === 2 ? 1200 : 150);
      }
      return member.counter("ringSearches");
    });
    assert.equal(patient, 0);
    assert.ok(eager > 10, `${eager} searches`);
  });

  it("puts off its own search for a gap when another member searches for the same messages", () => {
    const [deferredMs, promptMs] = [true, false].map((deferSearches) => {
      const member = eOdmrp({ groups: [1], parameters: { deferSearches } });
      hearMessages(member, 40);
      member.hal.advance(400);
      member.hear(receiverJoin(39), 3000);
      return member.sent(RECEIVER_JOIN).find(({ origin }) => origin === 1).atMs;
    });
    assert.ok(deferredMs - promptMs > 700, `${deferredMs - promptMs} ms later`);
  });

  it("stops searching when an offer arrives", () => {
    const member = eOdmrp({ groups: [1] });
    hearMessages(member, 3);
    while (!member.sent(RECEIVER_JOIN).length) member.hal.advance(10);
    member.hear(offer(7, 1, 1), 2000);
    assert.equal(member.sent(RECEIVER_JOIN).length, 1);
    assert.equal(member.counter("localRecoveries"), 1);
  });

  it("offers itself only if it has what the searcher lacks, and nobody was quicker", () => {
    const listener = eOdmrp();
    hearMessages(listener, 5);
    listener.hear(receiverJoin(4, { sequence: 1 }));
    assert.equal(listener.sent(RECEIVER_JOIN).length, 1);
    listener.hear(receiverJoin(2, { sequence: 2 }), 0);
    listener.hear(offer(8, SEARCHER));
    assert.equal(listener.sent(OFFER).length, 0);

    listener.hear(receiverJoin(2, { sequence: 3, sender: 7 }));
    listener.hear(frameFrom(SOURCE, { sequence: 5 }));
    assert.deepEqual(
      listener.sent(OFFER).map(({ via }) => via),
      [7],
    );
    assert.equal(listener.sent(DATA).length, 1);
  });

  it("passes an offer back along the search's path, and forwards from then on", () => {
    const between = eOdmrp();
    between.hear(receiverJoin(2));
    between.hear(offer(7, 1));
    between.hear(offer(8, 1));
    between.hear(frameFrom(SOURCE, { sequence: 5 }));
    assert.deepEqual(
      between.sent(OFFER).map(({ via }) => via),
      [SEARCHER],
    );
    assert.equal(between.sent(DATA).length, 1);
  });
});
