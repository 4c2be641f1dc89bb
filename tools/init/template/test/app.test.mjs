import assert from "node:assert/strict";
import { createNode, protocols } from "fieldcast";
import { createMockHal, loadApplication, messageFrame, sentMessages } from "fieldcast/mock";
import { createSimulation, loadScenario } from "fieldcast/sim";

describe("the application", function () {
  this.timeout(60000);

  describe("on one node", () => {
    let hal;

    beforeEach(() => {
      hal = createMockHal();
      hal.setBattery(80);
      createNode(hal, { id: 1, protocol: protocols.flood, app: loadApplication("app.ts") });
    });

    it("checks in every five minutes", () => {
      hal.advance(10 * 60000);
      const values = sentMessages(hal).map((message) => message.value);
      assert.deepEqual(values, [{ battery: 80 }, { battery: 80 }]);
    });

    it("answers a roll call", () => {
      hal.inject(messageFrame({ from: 2, group: 1, value: "roll call" }), -90);
      hal.advance(6000);
      assert.equal(sentMessages(hal).length, 1);
    });
  });

  it("is heard at the far end of the simulated field", () => {
    const simulation = createSimulation(loadScenario("scenario.json"));
    const heardByBase = new Set();
    simulation.node(1).onMessage((message) => heardByBase.add(message.from));
    simulation.run();
    assert.deepEqual(heardByBase, new Set([2, 3, 4, 5]));
  });
});
