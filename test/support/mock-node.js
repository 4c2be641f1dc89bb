import { createNode } from "../../firmware/node.ts";
import { protocols } from "../../firmware/protocols/index.ts";
import { createPacket, DATA, decodeFrame, encodeFrame } from "../../firmware/wire/frame.ts";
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
  return encodeFrame({ ...packet, via, hopsLeft: hopsLeft ?? packet.hopsLeft }, sender);
}
