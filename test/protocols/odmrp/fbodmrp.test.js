import assert from "node:assert/strict";
import { fuzzify, infer, RULES } from "../../../firmware/protocols/fbodmrp/fuzzy-rules.ts";
import { frameFrom } from "../../support/mock-node.js";
import { JOIN_QUERY, JOIN_REPLY, joinQuery, joinReply, SOURCE, startedNode } from "./frames.js";

const [LOW, MEDIUM, HIGH] = [0, 1, 2];
const UNCONFINED = 255;
const WEAK = { mbps: 1, power: 0.1, speedMps: 20 };

const fbodmrp = (parameters, options) => startedNode("fbodmrp", { parameters, ...options });

function query({
  type = 0,
  nopfg = UNCONFINED,
  stray = 0,
  mbps = 10,
  loss = 0,
  speedMps = 0,
  power = 1,
  ...rest
}) {
  const fields = [type, nopfg, stray, mbps * 10, loss * 100, speedMps * 4, power * 100];
  return joinQuery({ sender: 7, hops: 2, fields, ...rest });
}

function forwardedShare(fields, parameters = { neighbourAverages: false }, rounds = 300) {
  const relay = fbodmrp(parameters);
  for (let sequence = 0; sequence < rounds; sequence++) relay.hear(query({ ...fields, sequence }));
  return relay.sent(JOIN_QUERY).length / rounds;
}

const forwards = (fields, parameters) => forwardedShare(fields, parameters, 1) === 1;
const assertNear = (actual, expected) =>
  assert.ok(Math.abs(actual - expected) < 0.08, `${actual} is not near ${expected}`);

describe("fbodmrp on the mock HAL", () => {
  describe("the fuzzy controller", () => {
    it("has the paper's three rules", () => {
      assert.ok(infer(HIGH, HIGH, LOW) > 0);
      assert.ok(infer(LOW, LOW, HIGH) < 0);
      assert.equal(infer(LOW, HIGH, MEDIUM), 0);
    });

    it("never prefers a weaker node, and never rules one out", () => {
      RULES.forEach((change, rule) => {
        assert.ok(change > -100);
        if (rule < 18) assert.ok(RULES[rule + 9] >= change, `bandwidth, rule ${rule}`);
        if (rule % 9 < 6) assert.ok(RULES[rule + 3] >= change, `power, rule ${rule}`);
        if (rule % 3 < 2) assert.ok(RULES[rule + 1] <= change, `speed, rule ${rule}`);
      });
    });

    it("shares a value between two classes near a border", () => {
      const levels = [0, 4.5, 6, 7.5, 9, 12, 13.5, 60].map((speedMps) => fuzzify(speedMps, 6, 12));
      assert.deepEqual(levels, [LOW, LOW, 0.5, MEDIUM, MEDIUM, 1.5, HIGH, HIGH]);
      assert.deepEqual([fuzzify(5, 6, 6), fuzzify(6, 6, 6), fuzzify(7, 6, 6)], [LOW, MEDIUM, HIGH]);
      assertNear(infer(HIGH, 0.5, 1.5), (-0.5 - 0.7 - 0.1 - 0.5) / 4);
    });

    for (const [name, fields, share] of [
      ["a strong node", {}, 1],
      ["low bandwidth, high power and medium speed", { mbps: 1, speedMps: 9 }, 1],
      ["low bandwidth, low power and high speed", WEAK, 0.1],
      ["high speed alone", { speedMps: 20 }, 0.6],
      ["low power alone", { power: 0.1 }, 0.6],
      ["high speed on a link that loses most frames", { speedMps: 20, loss: 0.9 }, 0.4],
      ["a weak source, which no route can avoid", { ...WEAK, sender: SOURCE, hops: 1 }, 1],
    ]) {
      it(`forwards ${share} of the queries from ${name}`, () => assertNear(forwardedShare(fields), share));
    }

    it("forgives a weakness that all neighbours share", () => {
      assertNear(forwardedShare({ power: 0.1 }, {}), 1);
    });

    it("caches a query only if it forwards it, so a later copy from a strong node makes the route", () => {
      const member = fbodmrp({}, { groups: [1] });
      member.hal.random = () => 0.5;
      member.hear(query({ ...WEAK, sender: 7 }), 10);
      member.hear(query({ sender: 8 }), 0);
      member.hear(query({ sender: 9 }));
      assert.equal(member.sent(JOIN_QUERY).length, 1);
      assert.deepEqual(
        member.sent(JOIN_REPLY).map(({ via }) => via),
        [8],
      );
      assert.equal(member.counter("weakQueriesDropped"), 1);
    });

    it("lets a member reply through a weak node when no better copy comes", () => {
      const member = fbodmrp({}, { groups: [1] });
      member.hal.random = () => 0.5;
      member.hear(query({ ...WEAK, sender: 7 }), 60);
      assert.equal(member.sent(JOIN_QUERY).length, 0);
      assert.deepEqual(
        member.sent(JOIN_REPLY).map(({ via }) => via),
        [7],
      );
    });
  });

  describe("a node's own readings", () => {
    function advertised(relay, sequence) {
      relay.hear(query({ ...WEAK, type: 3, sequence }));
      const [bandwidth, loss, speed, power] = relay.sent(JOIN_QUERY).at(-1).body.slice(4);
      return { mbps: bandwidth / 10, loss: loss / 100, speedMps: speed / 4, power: power / 100 };
    }

    it("replace the previous node's, and count as strong when unknown", () => {
      const relay = fbodmrp();
      assert.deepEqual(advertised(relay, 0), { mbps: 10, loss: 0.03, speedMps: 0, power: 1 });
      relay.hal.setBattery(40);
      relay.hal.setPosition({ latitude: 1, longitude: 2, speedMps: 7.5 });
      const { loss, ...rest } = advertised(relay, 1);
      assert.deepEqual(rest, { mbps: 10, speedMps: 7.5, power: 0.4 });
      assert.ok(loss > 0.03, "the link counter skipped seven frames");
    });

    it("give as bandwidth the share of a slow radio's rate that is free", () => {
      const relay = fbodmrp({}, { hal: { radio: { airtimeMs: (bytes) => bytes / 10 } } });
      for (let frame = 0; frame < 300; frame++) relay.hear(frameFrom(9, { body: Array(58).fill(0) }), 10);
      assertNear(advertised(relay, 0).mbps / 10, 0.3);
    });
  });

  describe("confinement", () => {
    it("follows figure 2: at hop 3, node 1 discards NOPFG 1 and node 2 forwards NOPFG 2", () => {
      const figure = { minimumHops: 3, nopfg: 2 };
      assert.equal(forwards({ hops: 3, nopfg: 1 }, figure), false);
      assert.equal(forwards({ hops: 3, nopfg: 2 }, figure), true);
    });

    it("asks for four previous forwarders from the fifth hop on, unless NOPFG is negative", () => {
      assert.equal(forwards({ hops: 4, nopfg: 0 }), true);
      assert.equal(forwards({ hops: 5, nopfg: 3 }), false);
      assert.equal(forwards({ hops: 5, nopfg: 4 }), true);
      assert.equal(forwards({ hops: 20, nopfg: -1 }), true);
    });

    it("drops a query that has gone five hops since the last previous forwarder", () => {
      assert.equal(forwards({ hops: 12, nopfg: 8, stray: 3 }), true);
      assert.equal(forwards({ hops: 13, nopfg: 8, stray: 4 }), false);
    });

    it("is not applied by a previous forwarder, unless that exemption is off", () => {
      const forwarded = [true, false].map((forwardersExempt) => {
        const relay = fbodmrp({ forwardersExempt });
        relay.hear(query({ sequence: 0 }));
        relay.hear(joinReply(9, 1), 3000);
        relay.hear(query({ hops: 6, nopfg: 1, sequence: 1 }));
        return relay.sent(JOIN_QUERY).length;
      });
      assert.deepEqual(forwarded, [2, 1]);
    });

    it("counts a node only while it is a forwarder", () => {
      const relay = fbodmrp();
      relay.hear(query({ nopfg: 1, stray: 1, sequence: 0 }));
      relay.hear(joinReply(9, 1), 3000);
      relay.hear(query({ nopfg: 1, stray: 1, sequence: 1 }), 3000);
      relay.hear(query({ nopfg: 1, stray: 1, sequence: 2 }));
      assert.deepEqual(
        relay.sent(JOIN_QUERY).map(({ body }) => body.slice(2, 4)),
        [
          [1, 2],
          [2, 0],
          [1, 2],
        ],
      );
    });

    for (const [gapMs, nopfg] of [
      [3500, 0],
      [4100, UNCONFINED],
    ]) {
      it(`is ${nopfg ? "off" : "on"} for a query ${gapMs} ms after the last`, () => {
        const source = fbodmrp();
        source.stream(200);
        source.hal.advance(gapMs - 200);
        source.stream(200);
        assert.deepEqual(
          source.sent(JOIN_QUERY).map(({ body }) => body[2]),
          [UNCONFINED, nopfg],
        );
      });
    }

    it("is off for a query under three seconds after the last", () => {
      const source = fbodmrp({ fallback: false });
      source.stream(1000);
      source.stream(2600, () => false);
      assert.deepEqual(
        source.sent(JOIN_QUERY).map(({ body }) => body[2]),
        [UNCONFINED, 0, UNCONFINED],
      );
    });
  });

  describe("a query's type", () => {
    for (const [type, fuzzy, confined] of [
      [0, true, true],
      [1, true, false],
      [2, false, true],
      [3, false, false],
    ]) {
      it(`${type} runs ${fuzzy ? "" : "no "}fuzzy forwarding and ${confined ? "" : "no "}confinement`, () => {
        assertNear(forwardedShare({ type, ...WEAK }), fuzzy ? 0.1 : 1);
        assert.equal(forwards({ type, hops: 9, nopfg: 0 }), !confined);
      });
    }

    it("falls back to 3 while no reply comes, and returns afterwards", () => {
      const source = fbodmrp({ type: 1, plainEvery: 0 });
      source.stream(2000, () => false);
      source.stream(6000);
      assert.deepEqual(
        source.sent(JOIN_QUERY).map(({ body }) => body[1]),
        [1, 3, 3, 3, 1],
      );
    });

    it("is 3 in every fifth query", () => {
      const source = fbodmrp();
      source.stream(17000);
      assert.deepEqual(
        source.sent(JOIN_QUERY).map(({ body }) => body[1]),
        [0, 0, 0, 0, 3, 0],
      );
    });
  });
});
