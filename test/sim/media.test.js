import assert from "node:assert/strict";
import { deviation } from "d3-array";
import { createSimulation, simulate } from "../../sim-harness/index.ts";
import { along, assertNear, bareRadios, chain, folderWith, lora, wifi, withHals } from "./support.js";

/** Each sender starts `apartMs` after the one before. */
function overlap(scenario, senders, apartMs, bytes) {
  const field = bareRadios(scenario);
  for (const id of senders) {
    field.send(id, bytes);
    field.wait(apartMs);
  }
  field.wait(1000);
  return field;
}

describe("the wifi-2mbps medium", () => {
  it("carries a frame 250 m, or as far as rangeM says", () => {
    for (const [radio, rangeM] of [
      [wifi, 250],
      [{ ...wifi, rangeM: 350 }, 350],
    ]) {
      const { heard } = overlap({ radio, nodes: along(0, rangeM, -rangeM - 1) }, [1], 0);
      assert.deepEqual([heard[2].length, heard[3].length], [1, 0]);
    }
  });

  it("loses 6 dB for each doubling of distance up to 86 m, and 12 dB beyond", () => {
    const { heard } = overlap({ radio: wifi, nodes: along(0, 20, 40, 100, 200) }, [1], 0);
    assertNear(heard[2][0].rssiDbm - heard[3][0].rssiDbm, 6.02, 0.01);
    assertNear(heard[4][0].rssiDbm - heard[5][0].rssiDbm, 12.04, 0.01);
  });

  it("sends after 50 µs and 0 to 31 slots, for 192 µs plus the frame and 34 bytes", () => {
    const field = bareRadios({ radio: wifi, nodes: along(0, 10) });
    for (let frame = 0; frame < 400; frame++) field.send(1, 466);
    field.wait(2000);
    const ends = field.heard[2].map(({ atMs }) => atMs);
    const slots = ends.map(
      (atMs, index) => +((atMs - (ends[index - 1] ?? 0) - 2.192 - 0.05) / 0.02).toFixed(3) + 0,
    );
    assert.deepEqual(
      [...new Set(slots)].sort((a, b) => a - b),
      [...Array(32).keys()],
    );
  });

  it("defers to a sender within 550 m, and collides with one beyond", () => {
    const heardBeside = (x) =>
      overlap({ radio: wifi, nodes: along(0, 240, x) }, [1, 3], 1, 1000).sendersHeardBy(2);
    assert.deepEqual(heardBeside(549), [1]);
    assert.deepEqual(heardBeside(551), []);
  });

  it("keeps a first frame that is 10 dB stronger, and always loses the later one", () => {
    const heardWith = (first, later) => {
      const nodes = {
        count: 3,
        links: [
          [1, 2, 0, first],
          [3, 2, 0, later],
        ],
      };
      return overlap({ radio: wifi, nodes }, [1, 3], 1, 1000).sendersHeardBy(2);
    };
    assert.deepEqual(heardWith(-40, -50.1), [1]);
    assert.deepEqual(heardWith(-40, -49.9), []);
    assert.deepEqual(heardWith(-60, -30), []);
  });

  it("gives the firmware a queue of 60", () => {
    assert.equal(simulate(chain()).tables.queue.cap, 60);
    assert.equal(simulate(chain({ queueLength: 5 })).tables.queue.cap, 5);
  });
});

describe("the lora medium", () => {
  const rssiOfPairs = (deviations, nodes = along(...Array.from({ length: 30 }, (_, index) => index))) => {
    const field = bareRadios({ radio: { ...lora, pathLossExponent: 1, ...deviations }, nodes });
    for (const id of Object.keys(field.heard)) {
      field.send(+id);
      field.send(+id);
      field.wait(200);
    }
    return (from, to, frame = 0) =>
      field.heard[to].filter((each) => each.from === from)[frame].rssiDbm +
      17.2 +
      10 * Math.log10(Math.abs(from - to));
  };
  const pairs = [...Array(30).keys()].flatMap((a) => [...Array(a).keys()].map((b) => [a + 1, b + 1]));
  const spread = (value) => deviation(pairs, ([a, b]) => value(a, b));

  it("follows the loss formula down to the sensitivity, and takes a frame's time on air", () => {
    const { heard } = overlap({ radio: lora, nodes: along(0, 1000, 1160, 1170) }, [1], 0);
    assertNear(heard[2][0].rssiDbm, 14 - 31.2 - 105, 1e-6);
    assertNear(heard[2][0].snrDb, -122.2 + 117.03, 0.01);
    assertNear(heard[2][0].atMs, 56.576, 1e-6);
    assert.deepEqual([heard[3].length, heard[4].length], [1, 0]);
  });

  it("draws shadowing for a pair, asymmetry for a direction and fading for a frame", () => {
    const shadowed = rssiOfPairs({ shadowingDb: 4 });
    assertNear(spread(shadowed), 4, 0.4);
    assertNear(
      spread((a, b) => shadowed(a, b) - shadowed(b, a, 1)),
      0,
      1e-6,
    );
    const lopsided = rssiOfPairs({ asymmetryDb: 2 });
    assertNear(
      spread((a, b) => lopsided(a, b) - lopsided(b, a)),
      2 * Math.SQRT2,
      0.3,
    );
    assertNear(
      spread((a, b) => lopsided(a, b) - lopsided(a, b, 1)),
      0,
      1e-6,
    );
    const fading = rssiOfPairs({ fadingDb: 2 });
    assertNear(
      spread((a, b) => fading(a, b) - fading(a, b, 1)),
      2 * Math.SQRT2,
      0.3,
    );
  });

  it("draws shadowing anew for each 100 m that a pair moves", () => {
    const movement = folderWith({ walk: "0 0 0 1000 0 1000\n0 50 0 1000 50 1000" })("walk");
    const field = bareRadios({ radio: { ...lora, shadowingDb: 4 }, nodes: { count: 2, movement } });
    for (let seconds = 0; seconds < 200; seconds += 10) {
      field.send(1);
      field.wait(10000);
    }
    assert.equal(new Set(field.heard[2].map(({ rssiDbm }) => rssiDbm.toFixed(6))).size, 4);
  });

  it("hears a frame that is 6 dB above the sum of the others, whichever came first", () => {
    const heardWith = (...levels) => {
      const nodes = { count: levels.length + 1, links: levels.map((dbm, index) => [index + 2, 1, 0, dbm]) };
      return overlap(
        { radio: lora, nodes },
        levels.map((_, index) => index + 2),
        10,
      ).sendersHeardBy(1);
    };
    assert.deepEqual(heardWith(-100, -93.9), [3]);
    assert.deepEqual(heardWith(-100, -94.1), []);
    assert.deepEqual(heardWith(-93, -100, -100), []);
    assert.deepEqual(heardWith(-90, -100, -100), [2]);
  });

  it("hears nothing that overlaps its own sending", () => {
    const { heard } = overlap({ radio: lora, nodes: along(0, 10) }, [1, 2], 56);
    assert.deepEqual(heard, { 1: [], 2: [] });
  });

  it("reads busy from two symbols into an audible frame", () => {
    const { simulation, hals } = withHals(chain({ radio: lora, nodes: along(0, 1000, 1200) }));
    simulation.eavesdrop(1).send(new Uint8Array(20));
    const busyAt = (ms) => (simulation.runUntil(ms / 1000), [2, 3].map((id) => hals[id].radio.busy()));
    assert.deepEqual([2, 2.1, 57].map(busyAt), [
      [false, false],
      [true, false],
      [false, false],
    ]);
  });

  it("hands the sub-band's duty cycle to the firmware", () => {
    const traffic = [{ from: [1], group: 1, perSecond: 1, bytes: 100 }];
    const { maxDutyCycle } = simulate(
      chain({ durationS: 5000, radio: { ...lora, frequencyMHz: 868.3 }, traffic }),
    );
    assert.ok(maxDutyCycle > 0.008 && maxDutyCycle <= 0.01, `${maxDutyCycle}`);
  });
});

describe("the ble medium", () => {
  it("carries a long sealed message over two hops in advertisements of 24 bytes, 100 ms or more apart", () => {
    const simulation = createSimulation({
      ...chain({
        durationS: 60,
        sealed: true,
        nodes: along(0, 25, 50),
        radio: { profile: "ble", scanGapMs: 0 },
      }),
      traffic: [{ from: [1], group: 1, perSecond: 0.2, bytes: 100, startS: 30, stopS: 35 }],
    });
    const sent = [];
    simulation.onTransmit((each) => each.node === 1 && each.packet.kind === 0 && sent.push(each));
    assert.equal(simulation.run().delivered, 1);
    assert.equal(Math.max(...sent.map(({ frame }) => frame.length)), 24);
    for (const { frame, atS } of sent) {
      const [first, second, ...more] = sent.filter((other) => other.frame === frame);
      assert.ok(second.atS - first.atS >= 0.1 && more.length === 0 && atS >= 30);
    }
  });

  it("misses the advertisements that fall into a scan gap", () => {
    const field = bareRadios({ radio: { profile: "ble", scanGapMs: 30 }, nodes: along(0, 10) });
    for (let frame = 0; frame < 500; frame++) field.send(1);
    field.wait(61000);
    assertNear(field.heard[2].length / 1000, 0.7, 0.05);
  });
});

describe("listed links", () => {
  for (const radio of [wifi, lora, { profile: "ble", scanGapMs: 0 }]) {
    it(`run one way and lose their share on ${radio.profile}`, () => {
      const field = bareRadios({
        radio,
        nodes: {
          count: 3,
          links: [
            [1, 2],
            [1, 3, 0.25],
          ],
        },
      });
      for (let frame = 0; frame < 1000; frame++) field.send(1);
      field.wait(130000);
      field.send(2);
      field.wait(1000);
      assert.ok(field.heard[2].length >= 1000);
      assertNear(field.heard[3].length / field.heard[2].length, 0.75, 0.04);
      assert.deepEqual(field.heard[1], []);
    });
  }
});
