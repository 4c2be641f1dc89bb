import assert from "node:assert/strict";
import { createNode, protocols } from "fieldcast";
import { createMockHal, sentMessages } from "fieldcast/mock";
import sensor from "./sensor.ts";

describe("the sensor", () => {
  let hal;

  /** What goes on air while the battery reads each of `levels` for `seconds`. */
  function sentAt(levels, seconds = 6) {
    const before = sentMessages(hal).length;
    for (const level of levels) {
      hal.setBattery(level);
      hal.advance(seconds * 1000);
    }
    return sentMessages(hal)
      .slice(before)
      .map(({ value, priority }) => ({ ...value, priority }));
  }

  beforeEach(() => {
    hal = createMockHal();
    createNode(hal, { id: 1, protocol: protocols.flood, app: sensor });
  });

  it("reports every five minutes at the lowest priority", () => {
    assert.deepEqual(sentAt([80], 700), Array(3).fill({ level: 80, alarm: false, priority: 3 }));
  });

  it("raises and clears an alarm at once, at the highest priority, however the reading wavers", () => {
    sentAt([80]);
    assert.deepEqual(sentAt([29, 31, 29, 34, 36]), [
      { level: 29, alarm: true, priority: 0 },
      { level: 36, alarm: false, priority: 0 },
    ]);
  });

  it("repeats an alarm every minute, even if the reading is lost", () => {
    sentAt([25]);
    assert.deepEqual(sentAt([undefined], 130), Array(2).fill({ level: null, alarm: true, priority: 0 }));
  });
});
