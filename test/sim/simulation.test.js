import assert from "node:assert/strict";
import { createSimulation, simulate } from "../../sim-harness/index.ts";
import { along, assertNear, chain, line, lora, withHals } from "./support.js";

/** A protocol for one hop, which does `receive` with each message that it hears. */
function oneHop(receive) {
  const create = (context) => ({
    handlers: { 0: (packet) => receive(context, packet) },
    send: (packet) => context.transmit(packet, 0),
  });
  return { defaults: {}, create };
}

const pair = chain({ nodes: line(2), groups: [{ id: 1, members: [1, 2] }] });
const counts = ({ sent, expected, delivered }) => [sent, expected, delivered];
const after = (...events) => counts(simulate(chain({ events })));

describe("a simulation's result", () => {
  it("counts messages, frames, airtime and energy as arithmetic does", () => {
    const result = simulate(chain());
    const airtimeMs = 0.192 + ((34 + 12 + 1 + 20) * 8) / 2000;
    assert.deepEqual(counts(result), [10, 10, 10]);
    assert.deepEqual([result.frames, result.controlFrames, result.framesPerDelivery], [30, 0, 3]);
    assert.deepEqual([result.deliveredBytes, result.dataBytes, result.framesByKind], [200, 990, { 0: 30 }]);
    assert.deepEqual(result.deliveriesByPriority, [0, 0, 10, 0]);
    assertNear(result.airtimePerDeliveryMs, 3 * airtimeMs, 1e-6);
    assertNear(result.maxDutyCycle, (10 * airtimeMs) / 3600000, 1e-12);
    assertNear(result.energyJ, 3 * 20 * 0.83 + ((30 * 0.57 + 40 * 0.17) * airtimeMs) / 1000, 1e-6);
    assert.equal(result.firstDeathS, null);
    assert.deepEqual(result.deliveryByTenth, [null, null, 1, 1, 1, 1, 1, 1, null, null]);
  });

  it("has null, not NaN, where nothing was sent", () => {
    const { deliveryRatio, framesPerDelivery, p95DelayMs } = simulate(chain({ traffic: [] }));
    assert.deepEqual([deliveryRatio, framesPerDelivery, p95DelayMs], [null, null, null]);
  });

  it("counts a refused message as sent", () => {
    const traffic = [{ ...pair.traffic[0], bytes: 300 }];
    assert.deepEqual(counts(simulate({ ...pair, radio: lora, traffic })), [10, 10, 0]);
  });

  it("catches a protocol that delivers twice", () => {
    const twice = (context, packet) => [1, 2].forEach(() => context.deliver({ ...packet, fresh: true }));
    const { delivered, duplicates } = simulate(pair, { protocol: oneHop(twice) });
    assert.deepEqual([delivered, duplicates], [10, 10]);
  });

  it("catches a protocol that damages a message", () => {
    const damage = (context, packet) =>
      context.deliver({ ...packet, bytes: packet.bytes.with(-1, ~packet.bytes.at(-1)) });
    const { delivered, falseDeliveries } = simulate(pair, { protocol: oneHop(damage) });
    assert.deepEqual([delivered, falseDeliveries], [0, 10]);
  });

  it("counts a delivery that is repeated after a restart apart", () => {
    const simulation = createSimulation(pair);
    let last;
    simulation.onTransmit(({ node, frame }) => node === 1 && (last = frame));
    simulation.run();
    simulation.apply({ do: "reboot", node: 2 });
    simulation.inject(2, last);
    const { delivered, duplicates, redeliveredAfterRestart, counters } = simulation.result();
    assert.deepEqual([delivered, duplicates, redeliveredAfterRestart], [10, 0, 1]);
    assert.equal(counters.deliveredPriority2, 11);
  });

  it("counts an application's own joins and sends", () => {
    const app = (node) => (node.id === 1 ? node.after(500, () => node.send(7, { a: 1 })) : node.join(7));
    assert.deepEqual(counts(simulate(chain({ groups: [], traffic: [] }), { app })), [1, 2, 2]);
  });

  const roaming = chain({
    radio: { ...lora, fadingDb: 2 },
    nodes: { count: 8, areaM: 1500, speedMps: [1, 9] },
  });

  it("is the same for a seed, however the run is stepped, and differs for another", () => {
    const stepped = createSimulation(roaming);
    for (let seconds = 0; seconds < 20; seconds += 0.7) stepped.runUntil(seconds);
    assert.equal(JSON.stringify(stepped.run()), JSON.stringify(simulate(roaming)));
    assert.notEqual(simulate({ ...roaming, seed: 2 }).meanDelayMs, simulate(roaming).meanDelayMs);
  });

  it("gives every protocol the same movement and traffic", () => {
    const met = (protocol) => {
      const log = [];
      const wrapNode = (node) => {
        const send = node.send;
        node.send = (group, value) => log.push([node.now(), node.position(), value]) && send(group, value);
      };
      simulate({ ...roaming, protocol }, { wrapNode });
      return log;
    };
    assert.equal(met("flood").length, 10);
    assert.deepEqual(met("erasca"), met("flood"));
  });
});

describe("a scenario's script", () => {
  it("joins members in order, 0.1 s apart, from 1 s", () => {
    const simulation = createSimulation(chain({ groups: [{ id: 1, members: [3, 1] }] }));
    const joinedAt = (seconds) => {
      simulation.runUntil(seconds);
      return [1, 2, 3].filter((id) => simulation.node(id).status().groups.length);
    };
    assert.deepEqual([0.99, 1.09, 1.11].map(joinedAt), [[], [3], [1, 3]]);
  });

  it("expects nothing of a member that is off or has left, and rejoins one that restarts", () => {
    assert.deepEqual(after({ atS: 7, do: "fail", node: 3 }, { atS: 10, do: "recover", node: 3 }), [10, 7, 7]);
    assert.deepEqual(
      after({ atS: 7, do: "leave", node: 3, group: 1 }, { atS: 8, do: "reboot", node: 3 }),
      [10, 2, 2],
    );
    assert.deepEqual(after({ atS: 10, do: "join", node: 2, group: 1 }), [10, 15, 15]);
    assert.deepEqual(after({ atS: 7, do: "fail", node: 1 }), [2, 2, 2]);
  });

  it("cuts and mends a link, and partitions and heals the field", () => {
    const link = { node: 3, peer: 2 };
    assert.deepEqual(after({ atS: 7, do: "cut", ...link }, { atS: 11, do: "mend", ...link }), [10, 10, 6]);
    assert.deepEqual(after({ atS: 7, do: "partition", nodes: [1, 2] }, { atS: 12, do: "heal" }), [10, 10, 5]);
  });

  it("repeats an event", () => {
    assert.equal(
      simulate(chain({ events: [{ atS: 3, everyS: 5, do: "reboot", node: 2 }] })).byNode[1].boots,
      5,
    );
  });

  it("lets a listener's exception out", () => {
    const simulation = createSimulation(chain());
    simulation.onDelivery(() => assert.fail("from the listener"));
    assert.throws(() => simulation.run(), /from the listener/);
  });
});

describe("a simulated board", () => {
  it("keeps its storage over a restart, and nothing else", () => {
    const { simulation, hals } = withHals(chain());
    let fired = false;
    hals[1].storage.write("note", Uint8Array.of(7));
    hals[1].after(5000, () => (fired = true));
    const before = simulation.result().byNode[0];
    simulation.apply({ do: "reboot", node: 1 });
    const now = simulation.result().byNode[0];
    simulation.run();
    assert.deepEqual([hals[1].storage.read("note"), fired], [Uint8Array.of(7), false]);
    assert.deepEqual(
      [now.pendingTimers, now.flashWrites],
      [before.pendingTimers - 1, before.flashWrites + 1],
    );
  });

  it("loses a frame that is on air when its power fails", () => {
    const simulation = createSimulation({ ...pair, radio: lora });
    simulation.onTransmit(() => simulation.apply({ do: "fail", node: 1 }));
    const { frames, delivered } = simulation.run();
    assert.deepEqual([frames, delivered], [1, 0]);
  });

  it("tears a write in a brownout, and comes back", () => {
    const { simulation, hals } = withHals(chain());
    simulation.apply({ do: "brownout", node: 2 });
    assert.equal(hals[2].storage.write("note", new Uint8Array(1000)), false);
    assert.equal(simulation.running(2), false);
    assert.equal(simulation.run().delivered, 10);
    assert.ok(hals[2].storage.read("note").length < 1000);
  });

  it("survives a brownout in the write that it makes while booting", () => {
    assert.deepEqual(
      after({ atS: 2, do: "brownout", node: 3 }, { atS: 2, do: "reboot", node: 3 }),
      [10, 10, 10],
    );
  });

  it("stops when its battery is flat, and starts again when it is charged", () => {
    const boards = [{ nodes: [2], batteryJ: 20, batteryPercent: 40, idleW: 1, sendW: 1 }];
    const result = simulate(chain({ boards, events: [{ atS: 12, do: "battery", node: 2, percent: 100 }] }));
    assertNear(result.firstDeathS, 8, 0.002);
    assertNear(result.byNode[1].batteryPercent, 60, 0.01);
    assert.deepEqual([result.delivered, result.byNode[1].boots], [6, 2]);
  });

  it("stays off when it is charged after failing", () => {
    assert.deepEqual(
      after({ atS: 1, do: "fail", node: 2 }, { atS: 2, do: "battery", node: 2, percent: 90 }),
      [10, 10, 0],
    );
  });

  it("has a clock that may drift and start anywhere", () => {
    const boards = [{ clockStartMs: 2 ** 32 - 8000 }, { nodes: [2], clockDriftPpm: 1000 }];
    const { simulation, hals } = withHals(chain({ boards }));
    let firedAtS;
    hals[2].after(10010, () => (firedAtS = simulation.nowS));
    assert.equal(simulation.run().delivered, 10);
    assertNear(firedAtS, 10, 1e-5);
    assertNear(hals[2].now() - hals[1].now(), 20, 1e-3);
    assert.equal(hals[1].now(), 2 ** 32 + 12000);
  });

  it("gives each reading unless the scenario makes it unknown", () => {
    const readings = (unknown) => {
      const origin = { latitude: 60, longitude: 10 };
      const simulation = createSimulation(
        chain({ nodes: along(0, 111.195, 200), origin, boards: [{ unknown }] }),
      );
      simulation.run();
      const { battery, neighbours } = simulation.node(2).status();
      return { battery, rssiDbm: neighbours[0].rssiDbm, position: simulation.node(2).position() };
    };
    const known = readings([]);
    assertNear(known.position.longitude, 10.002, 1e-6);
    assert.deepEqual([Math.round(known.battery), known.rssiDbm, known.position.speedMps], [100, -50.25, 0]);
    assert.deepEqual(Object.keys(readings(["speed"]).position), ["latitude", "longitude"]);
    assert.deepEqual(Object.values(readings(["rssi", "battery", "position"])), [
      undefined,
      undefined,
      undefined,
    ]);
  });

  it("takes nodeDelayMs for each frame, one at a time", () => {
    const simulation = createSimulation({ ...pair, traffic: [], nodeDelayMs: 30 });
    const times = [];
    simulation.onDelivery(({ atS }) => times.push(atS));
    simulation.runUntil(5);
    for (const value of [1, 2, 3]) simulation.node(1).send(1, value);
    simulation.run();
    times.forEach((atS, index) => assertNear(atS, 5.03 + 0.03 * index, 0.002));
    assert.equal(times.length, 3);
  });
});

describe("an eavesdropper", () => {
  const overheard = (sealed) => {
    const simulation = createSimulation(chain({ sealed, traffic: [], nodes: along(0, 100, 200) }));
    const radio = simulation.eavesdrop(2);
    const frames = [];
    radio.onFrame((frame) => frames.push(frame));
    simulation.runUntil(5);
    simulation.node(1).send(1, "meet at the bridge");
    simulation.runUntil(6);
    for (const frame of frames) radio.send(frame.with(-1, frame.at(-1) ^ 1).with(8, 0x7f));
    return { text: Buffer.concat(frames).toString("latin1"), ...simulation.run() };
  };

  it("reads and forges messages on an open network", () => {
    const { text, falseDeliveries } = overheard(false);
    assert.match(text, /meet at the bridge/);
    assert.equal(falseDeliveries, 1);
  });

  it("does neither on a sealed one", () => {
    const { text, delivered, falseDeliveries, dataFrames } = overheard(true);
    assert.doesNotMatch(text, /bridge/);
    assert.deepEqual([delivered, falseDeliveries, dataFrames], [1, 0, 2]);
  });
});
