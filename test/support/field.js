import assert from "node:assert/strict";
import { messageKey } from "../../firmware/wire/frame.ts";
import { createSimulation } from "../../sim-harness/index.ts";

/** 200 m apart, so that on `wifi-2mbps` a node hears those beside it but not those across a corner. */
export function grid(columns, rows) {
  const place = (_, index) => [200 * (index % columns), 200 * Math.floor(index / columns)];
  return { positionsM: Array.from({ length: columns * rows }, place) };
}

/** A simulation that a test steps through by hand. `groups` maps each group to its members. */
export function field(protocol, nodes, groups, extras = {}) {
  const simulation = createSimulation({
    durationS: 3600,
    seed: 1,
    protocol,
    radio: { profile: "wifi-2mbps" },
    nodes,
    groups: Object.entries(groups).map(([id, members]) => ({ id: Number(id), members })),
    traffic: [],
    ...extras,
  });
  const deliveries = [];
  const dataFrames = [];
  let serial = 0;
  simulation.onDelivery(({ node, message }) => deliveries.push({ node, ...message }));
  simulation.onTransmit(({ atS, node, packet }) => {
    if (packet?.kind < 3) dataFrames.push({ atS, node, origin: packet.origin, key: messageKey(packet) });
  });

  const wait = (seconds) => simulation.runUntil(simulation.nowS + seconds);

  /** Sends `count` messages from each sender, and returns the share that each node got, by id. */
  function talk(senders, group, count, gapS = 1) {
    const first = serial;
    for (let round = 0; round < count; round++) {
      for (const sender of senders) {
        simulation.node(sender).send(group, serial++);
        wait(gapS / senders.length);
      }
    }
    wait(3 * gapS);
    const shares = {};
    for (const { node, value } of deliveries) {
      const others = senders.filter((sender) => sender !== node).length;
      if (value >= first) shares[node] = (shares[node] ?? 0) + 1 / (count * others);
    }
    return shares;
  }

  /** No duplicate, no message going round, and no table past its cap. */
  function assertSound() {
    const { duplicates, tables } = simulation.result();
    assert.equal(duplicates, 0);
    const copies = new Map();
    for (const { node, key } of dataFrames)
      copies.set(`${node} ${key}`, (copies.get(`${node} ${key}`) ?? 0) + 1);
    assert.ok(Math.max(...copies.values()) <= 8, "a node sent one message more than 8 times");
    for (const [name, table] of Object.entries(tables)) assert.ok(table.peak <= table.cap, name);
  }

  return {
    simulation,
    deliveries,
    dataFrames,
    wait,
    talk,
    assertSound,
    apply: (event) => simulation.apply(event),
  };
}

/** Each of `members`, and nobody else, got at least `least` of the messages. */
export function assertReached(shares, members, least = 0.9) {
  assert.deepEqual(Object.keys(shares).map(Number), members);
  for (const id of members) assert.ok(shares[id] >= least - 1e-9, `node ${id} got ${shares[id].toFixed(2)}`);
}
