// What the LoRa drivers must do against the chip models. The same cases run on Node and on Espruino.
import { loraRadio } from "../../hal/espruino/lora/radio.ts";
import { sx1262 } from "../../hal/espruino/lora/sx1262.ts";
import { sx127x } from "../../hal/espruino/lora/sx127x.ts";
import { createBench } from "./models/bench.js";
import { WIRING } from "./models/board.js";
import { durationMs } from "./models/signal.js";

const CHIPS = ["sx127x", "sx1262"];
const USUAL = {
  frequencyHz: 869525000,
  sf: 7,
  bandwidthKHz: 125,
  codingRate: 5,
  preambleSymbols: 8,
  powerDbm: 14,
};
/** SF, kHz, coding rate, preamble, bytes, and the milliseconds that Semtech's calculator and formula give. */
const WORKED_TIMES = [
  [7, 125, 5, 8, 20, 56.576],
  [11, 250, 5, 16, 50, 641.024],
  [12, 125, 5, 8, 51, 2465.792],
  [8, 125, 6, 8, 253, 827.904],
  [12, 500, 5, 12, 64, 649.216],
  [5, 500, 5, 2, 1, 1.68],
];

function expect(actual, expected) {
  const [got, wanted] = [JSON.stringify(actual), JSON.stringify(expected)];
  if (got !== wanted) throw new Error("got " + got + ", expected " + wanted);
}

const bytesOf = (count) => new Array(count).fill(0).map((_, index) => (index * 37 + count) & 255);

/** A list of `{ title, run }`; `run` throws on a failure. */
export function loraCases(install) {
  const cases = [];
  let benches;

  function check(title, body) {
    function run() {
      benches = [];
      body();
      benches.forEach((bench) => expect(bench.refusals, []));
    }
    cases.push({ title, run });
  }

  /** A radio that probes for both chips, on a T-Beam's wiring. Only the newest one may be used. */
  function start(chip, settings, wiring) {
    const bench = createBench(install, "t-beam", { chip, powerChip: undefined, ...wiring });
    const radio = loraRadio([sx1262, sx127x], { ...WIRING["t-beam"], ...USUAL, ...settings });
    const heard = [];
    radio.listen((frame, rssiDbm, snrDb) => void heard.push([[].slice.call(frame), rssiDbm, snrDb]));
    bench.advance(30);
    benches.push(bench);
    function send(bytes, waitMs) {
      const results = [];
      // The transmitter hands over a part of a larger buffer.
      radio.send(
        new Uint8Array([9].concat(bytes, [9])).subarray(1, bytes.length + 1),
        (sent) => void results.push(sent),
      );
      expect(results, []);
      bench.advance(waitMs ?? radio.airtimeMs(bytes.length) + 1);
      return results;
    }
    function hearNow(signal, rssiDbm = -80, snrDb = 9, damaged = false) {
      bench.hear(signal, rssiDbm, snrDb, damaged);
      bench.advance(1);
    }
    return Object.assign(bench, { radio, heard, send, hearNow });
  }

  function signalFrom(chip, bytes, settings) {
    const sender = start(chip, settings);
    expect(sender.send(bytes), [true]);
    return sender.air[0];
  }

  function expectWorking(bench) {
    expect(bench.send([7, 7]), [true]);
    bench.hearNow(bench.air.pop());
    expect(bench.heard.pop()[0], [7, 7]);
    expect(bench.activeWatches(), 1);
  }

  CHIPS.forEach((chip, index) => {
    const other = CHIPS[1 - index];
    const own = (title, body) => check(chip + " " + title, body);

    own("is found by probing, and sends with the settings asked for", () => {
      const bench = start(chip, { powerDbm: 17 });
      expect(bench.radio.health.chipName.toLowerCase(), chip);
      expect(bench.send([1, 2, 3]), [true]);
      const { bytes, sf, bandwidthKHz, crc, syncWord, powerDbm, frequencyHz } = bench.air[0];
      expect([bytes, sf, bandwidthKHz, crc, syncWord, powerDbm], [[1, 2, 3], 7, 125, true, 0x12, 17]);
      expect([Math.abs(frequencyHz - 869525000) < 31, bench.chip.listening()], [true, true]);
    });

    own("is understood by the " + other + " in each band and bandwidth", () => {
      [
        { frequencyHz: 433175000, sf: 10, bandwidthKHz: 62.5, powerDbm: 2 },
        { frequencyHz: 868100000, sf: 12, bandwidthKHz: 250, codingRate: 8, preambleSymbols: 300 },
        { frequencyHz: 915000000, sf: 9, bandwidthKHz: 500 },
      ].forEach((settings) => {
        const signal = signalFrom(chip, bytesOf(9), settings);
        const receiver = start(other, settings);
        receiver.hearNow(signal, -93, 7.25);
        receiver.hearNow(signal, -121, -9.75);
        expect(receiver.heard, [
          [bytesOf(9), -93, 7.25],
          [bytesOf(9), -121, -9.75],
        ]);
      });
    });

    own("hears long frames after sending a short one, also across the end of its buffer", () => {
      const longest = signalFrom(other, bytesOf(255));
      const bench = start(chip);
      bench.send([1]);
      [bench.air[0], longest, longest].forEach((signal) => bench.hearNow(signal));
      expect(
        bench.heard.map((each) => each[0]),
        [[1], bytesOf(255), bytesOf(255)],
      );
    });

    own("drops a damaged frame and an empty one", () => {
      const signal = signalFrom(chip, [1, 2]);
      const bench = start(chip);
      bench.hearNow(signal, -80, 9, true);
      bench.hearNow({ ...signal, bytes: [] });
      expect([bench.heard, bench.radio.busy()], [[], false]);
      expectWorking(bench);
    });

    own("is busy from a frame's preamble until the frame has been read", () => {
      const signal = signalFrom(chip, [1, 2]);
      const bench = start(chip);
      const busy = [bench.radio.busy()];
      bench.chip.sense("preamble");
      busy.push(bench.radio.busy());
      bench.chip.sense("header");
      bench.advance(300);
      busy.push(bench.radio.busy());
      bench.hear(signal, -80, 9);
      busy.push(bench.radio.busy());
      bench.advance(1);
      expect([busy, bench.radio.busy(), bench.heard.length], [[false, true, true, true], false, 1]);
    });

    own("is not held for long by a frame that never comes", () => {
      [
        ["preamble", 30],
        ["header", 410],
      ].forEach(([stage, waitMs]) => {
        const bench = start(chip);
        bench.chip.sense(stage);
        expect(bench.radio.busy(), true);
        bench.advance(waitMs);
        expect([bench.radio.busy(), bench.radio.busy()], [false, false]);
        expectWorking(bench);
      });
    });

    own("still sends and hears when its interrupt never comes", () => {
      const bench = start(chip, {}, { dio0: undefined, dio1: undefined });
      expect(bench.send([5], 600), [true]);
      bench.hear(bench.air[0], -80, 9);
      bench.advance(500);
      expect([bench.heard.length, bench.radio.health.interrupts, bench.resets], [1, 0, 1]);
    });

    own("fails a send that never ends, once, and is reset", () => {
      const bench = start(chip);
      bench.chip.neverFinishes = true;
      expect([bench.send([5], 2000), bench.resets], [[false], 2]);
      expectWorking(bench);
    });

    own("is set up again after it forgot its settings", () => {
      const bench = start(chip);
      bench.chip.reset();
      bench.advance(10100);
      expect(bench.resets, 2);
      expectWorking(bench);
    });

    own("fails sends and invents no frames while unplugged, and comes back", () => {
      const bench = start(chip);
      bench.unplugged = true;
      expect(bench.send([5], 1000), [false]);
      bench.advance(10000);
      expect([bench.send([5], 1), bench.radio.busy()], [[false], false]);
      expect([bench.heard, bench.radio.health.fault], [[], "no chip answers"]);
      bench.unplugged = false;
      bench.advance(10100);
      expectWorking(bench);
    });

    own("invents no frames when its bus dies while it listens", () => {
      const bench = start(chip);
      bench.unplugged = true;
      bench.advance(1100);
      expect([bench.heard, bench.radio.health.chipName], [[], undefined]);
    });

    own("takes the worked times on air", () => {
      WORKED_TIMES.forEach(([sf, bandwidthKHz, codingRate, preambleSymbols, length, ms]) => {
        if (sf < 7 && chip === "sx127x") return;
        const bench = start(chip, { sf, bandwidthKHz, codingRate, preambleSymbols });
        bench.send(bytesOf(length));
        const microseconds = [bench.radio.airtimeMs(length), durationMs(bench.air[0]), ms];
        expect(
          new Array(3).fill(Math.round(ms * 1000)),
          microseconds.map((each) => Math.round(each * 1000)),
        );
      });
    });
  });

  check("sx127x drops a frame whose header announces no CRC", () => {
    const signal = signalFrom("sx127x", [1, 2]);
    const bench = start("sx127x");
    bench.hearNow({ ...signal, crc: false }, -80, 9, true);
    expect(bench.heard, []);
  });

  check("sx1262 gives up on a BUSY line that stays high, and is reset", () => {
    const bench = start("sx1262");
    bench.chip.busyForever = true;
    expect([bench.send([5], 100), bench.radio.health.fault], [[false], "its BUSY line stays high"]);
    expectWorking(bench);
  });

  check("sx1262 says so when its oscillator does not start", () => {
    const bench = start("sx1262");
    bench.chip.clockBroken = true;
    bench.chip.reset();
    bench.advance(10100);
    expect([bench.radio.health.chipName, bench.radio.health.fault], [undefined, "it reports error 0x20"]);
  });

  return cases;
}
