import assert from "node:assert/strict";
import { stampSeal } from "../../firmware/link/stamp-seal.ts";
import { openSettings } from "../../firmware/settings.ts";
import { createMockHal } from "../../hal/mock/index.ts";
import { nodeCipher } from "../../hal/node-cipher.ts";
import { subBandFor } from "../../hal/regions.ts";
import { frameFrom, mockNode, SLOW_RADIO } from "../support/mock-node.js";

const MINUTE = 60000;
const HOUR = 60 * MINUTE;

function busiestHourMs(frames) {
  const airtimes = frames.map(({ bytes }) => SLOW_RADIO.airtimeMs(bytes.length));
  let [first, sum, most] = [0, 0, 0];
  frames.forEach(({ atMs }, index) => {
    sum += airtimes[index];
    while (frames[first].atMs + airtimes[first] < atMs - HOUR) sum -= airtimes[first++];
    most = Math.max(most, sum);
  });
  return most;
}

describe("field faults: the link", () => {
  it("delivers ten messages from ten boots", () => {
    const receiver = mockNode({ id: 2, groups: [1] });
    const files = {};
    for (let boot = 0; boot < 10; boot++) {
      const { hal, node } = mockNode({ hal: { files } });
      node.send(1, boot);
      hal.advance(5000);
      receiver.hal.inject(hal.sent[0].bytes);
    }
    assert.equal(receiver.received.length, 10);
  });

  it("knows a repeat after 40 minutes and 1,000 other messages, and never relays its own", () => {
    const { hal, received } = mockNode({ groups: [1] });
    hal.inject(frameFrom(2));
    hal.inject(frameFrom(3));
    for (let count = 0; count < 1000; count++) {
      hal.inject(frameFrom(3 + (count % 50), { sequence: 1 + Math.floor(count / 50) * 3 }));
      hal.advance(2400);
    }
    for (const origin of [1, 2, 3]) hal.inject(frameFrom(origin, { sender: 9 }));
    hal.advance(1000);
    assert.deepEqual([received.length, hal.sent.length], [1002, 1002]);
  });

  it("shares scarce airtime between one urgent talker, a quiet origin and the node itself", () => {
    const { hal, node, sentPackets } = mockNode({ airtime: { dutyCycle: 0.01 }, hal: { radio: SLOW_RADIO } });
    for (let second = 0; second < 3600; second++) {
      hal.inject(frameFrom(2, { sequence: second, priority: 1 }));
      if (second % 120 === 0) {
        hal.inject(frameFrom(3, { sequence: second / 120 }));
        node.send(1, 0);
      }
      hal.advance(1000);
    }
    const sentFor = (origin) => sentPackets().filter((packet) => packet.origin === origin).length;
    assert.deepEqual([sentFor(1), sentFor(3)], [30, 30]);
    assert.ok(sentFor(2) > 500 && sentFor(2) < 3600);
  });

  it("waits a random time before its first frame, and longer after several short boots", () => {
    const firstFrameMs = (files, seed, uptimeMs) => {
      const { hal, node } = mockNode({ hal: { files, seed, radio: SLOW_RADIO } });
      node.send(1, 0);
      hal.advance(uptimeMs);
      return hal.sent[0].atMs;
    };
    const fresh = [1, 2, 3, 4].map((seed) => firstFrameMs({}, seed, MINUTE));
    assert.equal(new Set(fresh).size, 4);
    const files = {};
    const looping = Array.from({ length: 8 }, () => firstFrameMs(files, 1, MINUTE));
    assert.ok(looping.at(-1) > 8 * Math.max(...fresh));
    firstFrameMs(files, 1, HOUR);
    assert.ok(firstFrameMs(files, 1, MINUTE) < 1000);
  });

  it("applies its own hop cap to what it relays", () => {
    const { hal, sentPackets } = mockNode({ hopLimit: 3 });
    [31, 2, 0].forEach((hopsLeft, index) => hal.inject(frameFrom(2 + index, { hopsLeft })));
    hal.advance(1000);
    assert.deepEqual(Object.fromEntries(sentPackets().map((packet) => [packet.origin, packet.hopsLeft])), {
      2: 2,
      3: 1,
    });
  });

  for (const [frequencyMHz, dutyCycle] of [
    [864, 0.001],
    [868.1, 0.01],
    [869.525, 0.1],
  ]) {
    it(`keeps to ${dutyCycle * 100} % at ${frequencyMHz} MHz in every sliding hour, across reboots`, () => {
      const airtime = subBandFor({ region: "EU868", frequencyMHz, bandwidthKHz: 125, powerDbm: 14 });
      const files = {};
      const frames = [];
      let startMs = 0;
      for (const [idleMinutes, busyMinutes] of [
        [70, 65],
        [0, 1],
        [8, 3],
        [8, 3],
        [0, 70],
      ]) {
        const { hal, node } = mockNode({ airtime, hal: { files, startMs, radio: SLOW_RADIO } });
        hal.advance(idleMinutes * MINUTE);
        for (let second = 0; second < busyMinutes * 60; second++) {
          node.send(1, new Uint8Array(second % 200));
          hal.advance(1000);
        }
        frames.push(...hal.sent);
        startMs = hal.now();
      }
      const share = busiestHourMs(frames) / HOUR;
      assert.ok(share <= dutyCycle && share > 0.8 * dutyCycle, `${share}`);
    });
  }

  it("refuses a frame longer than the region's dwell time", () => {
    const { node } = mockNode({ airtime: { dutyCycle: 1, dwellMs: 100 }, hal: { radio: SLOW_RADIO } });
    assert.equal(node.maxPayloadBytes, 50 - 12);
  });

  it("goes on relaying for 500 origins with no table past its cap", () => {
    const { hal, node } = mockNode();
    for (let count = 0; count < 2000; count++) {
      hal.inject(frameFrom(2 + (count % 500), { sequence: Math.floor(count / 500) }));
      hal.advance(50);
    }
    const { streams, neighbours } = node.status().tables;
    assert.equal(hal.sent.length, 2000);
    assert.deepEqual([streams.size, neighbours.size], [streams.cap, neighbours.cap]);
    assert.ok(hal.pendingTimers() <= 2);
  });

  it("keeps the old settings or the new, whichever byte a power cut falls on", () => {
    for (let saves = 1; saves <= 258; saves += saves < 3 ? 1 : 85) {
      for (let cutAt = 0; cutAt <= 14; cutAt++) {
        const { storage } = createMockHal();
        const cutShort = {
          ...storage,
          write: (name, content) => storage.write(name, content.slice(0, cutAt)),
        };
        for (let save = 1; save <= saves + 1; save++) {
          const settings = openSettings(save > saves ? cutShort : storage, "test");
          settings.values.splice(0, 2, save, 0xffffffff);
          settings.save();
        }
        assert.deepEqual(openSettings(storage, "test").values, [
          cutAt === 14 ? saves + 1 : saves,
          0xffffffff,
        ]);
      }
    }
  });

  it("writes flash far less than 100 times in a busy sealed day", () => {
    const cipher = { ...nodeCipher(new Uint8Array(16)), seal: (_nonce, plain) => plain };
    const { hal, node } = mockNode({ seal: stampSeal(0), hal: { cipher } });
    const write = hal.storage.write;
    let writes = 0;
    hal.storage.write = (...args) => (writes++, write(...args));
    for (let second = 0; second < 86400; second++) {
      node.send(1, 0);
      hal.advance(1000);
    }
    assert.ok(hal.sent.length >= 86400);
    assert.ok(writes <= 10, `${writes} writes`);
  });

  it("stops relaying on a low battery, and resumes only well above that", () => {
    const { hal } = mockNode();
    const relaysAt = [50, 5, 10, 15, 10, undefined].map((percent, sequence) => {
      hal.setBattery(percent);
      hal.advance(MINUTE);
      const before = hal.sent.length;
      hal.inject(frameFrom(2, { sequence }));
      hal.advance(1000);
      return hal.sent.length > before;
    });
    assert.deepEqual(relaysAt, [true, false, false, true, true, true]);
  });

  it("starves the watchdog when the radio never finishes a frame", () => {
    const { hal, node } = mockNode();
    let fedAtMs;
    hal.feedWatchdog = () => (fedAtMs = hal.now());
    hal.advance(HOUR);
    assert.equal(fedAtMs, HOUR);
    hal.radio.send = () => {};
    node.send(1, 0);
    hal.advance(HOUR);
    assert.equal(fedAtMs, HOUR + MINUTE);
  });
});
