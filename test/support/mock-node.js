import { createNode } from "../../firmware/node.ts";
import { protocols } from "../../firmware/protocols/index.ts";
import { createPacket, DATA, decodeFrame, hopFields, stampFrame } from "../../firmware/wire/frame.ts";
import { loraAirtime } from "../../hal/lora.ts";
import { createMockHal } from "../../hal/mock/index.ts";

/** One node on a mock HAL. `hal` holds the mock's options; the rest are the node's. */
export function mockNode({ id = 1, protocol = "flood", hal: halOptions, ...options } = {}) {
  const hal = createMockHal({ seed: id, ...halOptions });
  const node = createNode(hal, { id, protocol: protocols[protocol] ?? protocol, ...options });
  const received = [];
  node.onMessage((message) => received.push(message));
  return { hal, node, received, sentPackets: () => hal.sent.map(({ bytes }) => decodeFrame(bytes)) };
}

/** A frame as a neighbour would send it. The default body is the CBOR for 0. */
export function frameFrom(origin, { sender = origin, via = 0, hopsLeft, body = [0], ...fields } = {}) {
  const packet = createPacket(
    { kind: DATA, priority: 2, origin, group: 1, epoch: 0, sequence: 0, ...fields },
    body,
  );
  return stampFrame(
    packet.bytes,
    hopFields({ ...packet, via, hopsLeft: hopsLeft ?? packet.hopsLeft }),
    sender,
    0,
  );
}

/** Runs mock nodes side by side for `ms`, each hearing all the others. */
export function exchange(nodes, ms) {
  for (let elapsed = 0; elapsed < ms; elapsed++) {
    for (const { hal } of nodes) {
      const before = hal.sent.length;
      hal.advance(1);
      for (const { bytes } of hal.sent.slice(before)) {
        nodes.forEach((other) => other.hal !== hal && other.hal.inject(bytes));
      }
    }
  }
}

/** The mock's options for a radio like LoRa at SF7. */
export const SLOW_RADIO = {
  senseMs: 2.048,
  sensitivityDbm: -124.5,
  airtimeMs: loraAirtime({ sf: 7, bandwidthKHz: 125, codingRate: 5, preambleSymbols: 8 }),
};
