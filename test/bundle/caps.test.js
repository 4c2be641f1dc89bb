import assert from "node:assert/strict";
import { protocols } from "../../firmware/protocols/index.ts";
import { createNode } from "../../firmware/node.ts";
import { createPacket, DATA, hopFields, stampFrame } from "../../firmware/wire/frame.ts";
import { createMockHal } from "../../hal/mock/index.ts";
import { checkFleet } from "../../tools/fleet/index.ts";
import { boards } from "../../tools/hardware/index.ts";

const { caps } = boards.puckjs.build;

function smallNode(name) {
  const hal = createMockHal({});
  return { hal, node: createNode(hal, { id: 1, protocol: protocols[name], groups: [1], caps }) };
}

function message(origin, sequence, bytes = 0) {
  const fields = { kind: DATA, priority: 2, origin, group: 1, epoch: 1, sequence };
  const packet = createPacket(fields, [0x58, bytes, ...new Uint8Array(bytes)]);
  return stampFrame(packet.bytes, hopFields(packet), origin, 0);
}

describe("a Puck.js's smaller tables", () => {
  it("still know a repeat after 40 minutes and 1,000 other messages from 50 origins", () => {
    const { hal, node } = smallNode("flood");
    let delivered = 0;
    node.onMessage(({ from }) => (delivered += from === 99));
    hal.inject(message(99, 0));
    for (let count = 0; count < 1000; count++) {
      hal.advance(2400);
      hal.inject(message(100 + (count % 50), Math.floor(count / 50)));
    }
    hal.inject(message(99, 0));
    assert.equal(delivered, 1);
  });

  it("still hold braid's last 16 messages, however long", () => {
    const { hal, node } = smallNode("braid");
    for (let sequence = 0; sequence < 40; sequence++) hal.inject(message(9, sequence, 230));
    assert.equal(node.status().tables.history.size, 16);
  });

  it("stop following a message that was sent before one that still waits", () => {
    const { hal, node } = smallNode("flood");
    const steps = [];
    const send = (priority) =>
      node.send(1, 0, { priority, onProgress: ({ id, state }) => steps.push([id, state]) });
    hal.advance(1000);
    const waiting = send(3);
    const onAir = hal.radio.send;
    // The channel is taken as soon as the first frame has left.
    hal.radio.send = (frame, done) => (hal.setChannelBusy(true), onAir(frame, done));
    send(0);
    hal.advance(10);
    for (let count = 1; count < caps.followedSends; count++) send(0);
    assert.ok(!steps.some(([id, state]) => id === waiting && state === "sent"));
    hal.radio.send = onAir;
    hal.setChannelBusy(false);
    hal.advance(1000);
    assert.ok(steps.some(([id, state]) => id === waiting && state === "sent"));
  });

  it("refuse a group too many, in the fleet file and on the node", () => {
    const fleetWith = (groups) => ({
      network: { open: true, radio: { profile: "ble" } },
      nodes: [{ id: 1, board: "puckjs", groups }],
    });
    checkFleet(fleetWith([1, 2, 3]), "fleet.json");
    assert.throws(
      () => checkFleet(fleetWith([1, 2, 3, 4]), "fleet.json"),
      /nodes\[0\]\.groups.*at most 3 groups/,
    );
    const { node } = smallNode("braid");
    assert.throws(() => [2, 3, 4].forEach(node.join), /at most 3 groups/);
  });
});
