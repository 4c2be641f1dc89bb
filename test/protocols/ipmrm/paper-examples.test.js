import assert from "node:assert/strict";
import { ANSWER_ME, HELLO, nextHopBit, REPLY, REQUEST } from "../../../firmware/protocols/ipmrm/messages.ts";
import { coordinateWord, metresTo, pairFactor } from "../../../firmware/protocols/ipmrm/reliability.ts";
import { normalisedPriority } from "../../../firmware/protocols/ipmrm/routes.ts";
import { frameFrom } from "../../support/mock-node.js";
import { FULL, ipmrmNode, signalAt } from "./bench.js";

/** The factor that node 1 gives neighbour 2, read from the request that it passes on. */
function factorOnAir(bench, beacon, rssiDbm, sequence = 0) {
  bench.hear(2, REQUEST, [...beacon, 2, 65535, 2], { rssiDbm, sequence });
  bench.hal.advance(200);
  return bench.sent(REQUEST).at(-1).words[4] / 100;
}

describe("ipmrm, the reliability pair factor (equation 3)", () => {
  it("is the weaker battery plus the signal's growth, over the distance", () => {
    assert.equal(pairFactor(1000, 700, 0, 350), 200);
    assert.equal(pairFactor(500, 700, 40, 200), 270);
    assert.equal(pairFactor(500, 700, -400, 200), 200, "growth counts to 100 at most");
    assert.equal(pairFactor(20, 700, -100, 200), 0);
  });

  it("takes the battery from the HAL and the distance from the signal", () => {
    const bench = ipmrmNode();
    bench.hal.setBattery(60);
    assert.equal(factorOnAir(bench, [FULL, 0, 0], signalAt(200)), 3);
  });

  it("rises while the signal grows, and falls while it fades", () => {
    const bench = ipmrmNode();
    factorOnAir(bench, [500, 0, 0], -120);
    assert.equal(factorOnAir(bench, [500, 0, 0], -113, 1), 1.63);
    assert.equal(factorOnAir(bench, [500, 0, 0], -118, 2), 1.29);
  });

  it("prefers GPS when both ends have a fix", () => {
    const bench = ipmrmNode({ radio: { rangeM: 2224 } });
    const beacon = [700, coordinateWord(48.01), coordinateWord(11)];
    assert.equal(factorOnAir(bench, beacon, signalAt(100)), 7);
    bench.hal.setPosition({ latitude: 48, longitude: 11 });
    // A hundredth of a degree of latitude is 1112 m: half the range.
    assert.ok(Math.abs(factorOnAir(bench, beacon, signalAt(100), 1) - 4) < 0.02);
  });

  it("measures across the date line, where a degree of longitude is short", () => {
    const metres = metresTo(
      { latitude: -60, longitude: 179.995 },
      coordinateWord(-60),
      coordinateWord(-179.995),
    );
    assert.ok(Math.abs(metres - 556) < 3, `${metres} m`);
  });

  it("assumes a full battery and half the range when nothing is known", () => {
    assert.equal(factorOnAir(ipmrmNode(), [FULL, 0, 0], undefined), 5.71);
  });

  it("keeps the position off the air when told to", () => {
    for (const sharePosition of [true, false]) {
      const bench = ipmrmNode({ parameters: { sharePosition } });
      bench.hal.setPosition({ latitude: 48, longitude: 11 });
      bench.hal.advance(3000);
      assert.equal(bench.sent(HELLO).at(-1).words[1] !== 0, sharePosition);
    }
  });
});

describe("ipmrm, pruning (figure 1 and table 2)", () => {
  const ids = { l: 11, m: 12, n: 13, o: 14, p: 15, q: 16, r: 17 };

  /** Whether node k passes on a request from that neighbour. */
  function accepts(bench, id, battery, distance, sequence = 0) {
    const before = bench.sent(REQUEST).length;
    bench.hearRequest([id], { battery, distance, sequence });
    bench.hal.advance(200);
    return bench.sent(REQUEST).length > before;
  }

  function pruned(factors) {
    const bench = ipmrmNode({ parameters: { weakLinks: false } });
    return Object.keys(factors).filter(
      (name) => !accepts(bench, ids[name], Math.round(100 * factors[name]), 100),
    );
  }

  it("prunes o and r, as the paper's rule says", () => {
    assert.deepEqual(pruned({ l: 2.34, m: 2.12, n: 3.01, o: 1.01, p: 1.98, q: 1.8, r: 0.32 }), ["o", "r"]);
  });

  it("sets the pruned flags of table 2, and prunes at the threshold itself", () => {
    assert.deepEqual(pruned({ l: 2.8, m: 1.1, n: 3.1, o: 2.3, p: 1.2, q: 1.21 }), ["m", "p"]);
  });

  it("prunes n too once it has moved away, at 0.97", () => {
    const bench = ipmrmNode({ parameters: { weakLinks: false } });
    const hello = (distance) => bench.hear(ids.n, HELLO, [301, 0, 0], { rssiDbm: signalAt(distance) });
    assert.ok(accepts(bench, ids.n, 301, 100));
    assert.equal(bench.sent(REQUEST)[0].words[4], 301);
    hello(100);
    assert.equal(bench.counter("prunedNeighbours"), 0);
    hello(310);
    assert.equal(bench.counter("prunedNeighbours"), 1);
    assert.equal(pairFactor(FULL, 301, 0, 310), 97);
    assert.ok(!accepts(bench, ids.n, 301, 310, 1));
  });
});

describe("ipmrm, requests and replies (tables 1 and 3)", () => {
  it("passes on the best copy once, with its own address and the weakest factor", () => {
    const bench = ipmrmNode({ id: 5 });
    bench.hearRequest([9, 2], { weakest: 210, hopsLeft: 19 });
    bench.hearRequest([9, 3], { weakest: 900, battery: 320, hopsLeft: 19 });
    bench.hal.advance(100);
    bench.hearRequest([9, 4], { hopsLeft: 19 });
    bench.hal.advance(100);
    assert.deepEqual(
      bench.sent(REQUEST).map(({ words, hopsLeft }) => [words.slice(3), hopsLeft]),
      [[[9, 320, 9, 3, 5], 18]],
    );
    assert.equal(bench.node.status().tables.temporaryInformation.size, 0);
  });

  it("replies along its three best paths", () => {
    const bench = ipmrmNode({ id: 5, groups: [1], parameters: { resend: false } });
    [
      [2, 260],
      [3, 380],
      [4, 150],
      [6, 190],
    ].forEach(([neighbour, weakest]) => bench.hearRequest([9, neighbour], { weakest }));
    bench.hal.advance(500);
    assert.deepEqual(
      bench
        .sent(REPLY)
        .map(({ via, words }) => [via, ...words])
        .sort(),
      [
        [2, 9, 2, 9, 2, 5, 260],
        [3, 9, 2, 9, 3, 5, 380],
        [6, 9, 2, 9, 6, 5, 190],
      ],
    );
  });

  it("sends a reply on towards the front of its path, its factor unchanged", () => {
    const bench = ipmrmNode({ id: 5 });
    bench.hearRequest([9, 3]);
    bench.hal.advance(50);
    bench.hearReply(7, [9, 3, 5], [[8, 210]]);
    bench.hal.advance(400);
    assert.deepEqual(
      bench.sent(REPLY).map(({ via, words }) => [via, ...words]),
      [[3, 9, 2, 9, 3, 8, 210]],
    );
    assert.deepEqual(bench.node.status().roles, [{ group: 1, role: "forwarder", relaying: true }]);
  });

  it("drops a reply whose path is too long for the radio's frames", () => {
    const bench = ipmrmNode({ id: 5, radio: { maxFrameBytes: 50 } });
    const path = Array.from({ length: 19 }, (_, index) => 100 + index);
    bench.hearRequest([100]);
    bench.hearReply(7, [...path, 5], [[8, 300]]);
    bench.hal.advance(50);
    assert.equal(bench.counter("too-large"), 1);
  });

  for (const maxFrameBytes of [255, 112]) {
    it(`fits the replies of 49 members, 19 hops out, into frames of ${maxFrameBytes} bytes`, () => {
      const bench = ipmrmNode({ id: 5, radio: { maxFrameBytes }, parameters: { resend: false } });
      const path = Array.from({ length: 19 }, (_, index) => 100 + index);
      const members = Array.from({ length: 49 }, (_, index) => 200 + index);
      bench.hearRequest(path);
      bench.hal.advance(50);
      members.forEach((member) => bench.hearReply(7, [...path, 5], [[member, 300]]));
      bench.hal.advance(200);
      const named = bench
        .sent(REPLY)
        .flatMap(({ words }) => words.slice(21).filter((_, index) => index % 2 === 0));
      assert.deepEqual(named.sort(), members);
      assert.ok(bench.sent(REPLY).length <= 4);
      assert.equal(bench.counter("too-large"), 0);
    });
  }
});

describe("ipmrm, path priorities (table 4)", () => {
  it("normalises as the paper does", () => {
    assert.deepEqual(
      [260, 380, 190].map((factor) => normalisedPriority(factor, 380)),
      [0.68, 1, 0.5],
    );
    assert.deepEqual(
      [180, 210].map((factor) => normalisedPriority(factor, 210)),
      [0.85, 1],
    );
  });

  /** Node 1 with the table's routes: to 20 by 2, 3 and 4, and to 21 by 5 and 6. */
  function sourceOfTable4() {
    const bench = ipmrmNode();
    [0, 1, 2, 3].forEach((priority) => bench.node.send(1, 0, { priority }));
    bench.hal.advance(100);
    [
      [2, 20, 260],
      [3, 20, 380],
      [4, 20, 190],
      [5, 21, 180],
      [6, 21, 210],
    ].forEach(([nextHop, ...reply]) => bench.hearReply(nextHop, [1], [reply]));
    while (bench.sentData().length < 4) bench.hal.advance(1);
    return bench;
  }

  const naming = (...nextHops) => nextHops.reduce((via, id) => via | nextHopBit(id), 0);

  it("gives each stream its path, with one broadcast for all next hops", () => {
    assert.deepEqual(
      sourceOfTable4()
        .sentData()
        .map(({ priority, via }) => [priority, via]),
      [
        [0, naming(3, 6)],
        [1, naming(2, 5)],
        [2, naming(4, 5)],
        [3, naming(4, 5)],
      ],
    );
  });

  it("waits, resends, and then takes the next path when the best is silent", () => {
    const bench = sourceOfTable4();
    for (let step = 0; step < 20; step++) {
      bench.hal.inject(frameFrom(1, { sender: 6 }));
      bench.hal.advance(20);
    }
    assert.deepEqual(
      bench
        .sentData()
        .slice(4)
        .map(({ priority, via }) => [priority, via]),
      [
        [0, ANSWER_ME | naming(3)],
        [0, ANSWER_ME | naming(3)],
        [0, naming(2, 6)],
      ],
    );
  });
});
