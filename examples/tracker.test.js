import assert from "node:assert/strict";
import { createNode, protocols } from "fieldcast";
import { createMockHal, sentMessages } from "fieldcast/mock";
import tracker from "./tracker.ts";

const MINUTE = 60000;
const CAMP = { latitude: 46.55812, longitude: -7.83547 };

describe("the tracker", () => {
  let hal;
  const sentValues = () => sentMessages(hal).map(({ value }) => value);

  beforeEach(() => {
    hal = createMockHal();
    createNode(hal, { id: 1, protocol: protocols.flood, app: tracker });
  });

  it("sends nothing without a fix, and stops when it loses one", () => {
    hal.advance(20 * MINUTE);
    assert.deepEqual(hal.sent, []);
    hal.setPosition(CAMP);
    hal.advance(MINUTE);
    hal.setPosition(undefined);
    hal.advance(20 * MINUTE);
    assert.deepEqual(sentValues(), [{ lat: 4655812, lon: -783547 }]);
  });

  it("reports a move of 33 m, but not one of 11 m", () => {
    for (const degreesNorth of [0, 0.0001, 0.0003]) {
      hal.setPosition({ ...CAMP, latitude: CAMP.latitude + degreesNorth });
      hal.advance(MINUTE);
    }
    assert.deepEqual(
      sentValues().map(({ lat }) => lat),
      [4655812, 4655842],
    );
  });

  it("repeats itself every five minutes while it stands still", () => {
    hal.setPosition(CAMP);
    hal.advance(18 * MINUTE);
    assert.equal(hal.sent.length, 4);
  });
});
