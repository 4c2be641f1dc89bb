// Frames written byte by byte as the docs lay them out, so that the tests pin the format too.
import { bodyOf } from "../../../firmware/wire/frame.ts";
import { frameFrom, mockNode } from "../../support/mock-node.js";

export const [DATA, JOIN_QUERY, JOIN_REPLY, RECEIVER_JOIN, OFFER, REFRESH_REQUEST] = [0, 3, 4, 5, 6, 7];
export const [FORWARDING, REPEATED] = [1, 2];
export const SOURCE = 100;

/** Origin, group 1 and epoch. */
export const streamOf = (origin, epoch = 0) => [origin >> 8, origin & 255, 1, epoch];

export function joinQuery({ source = SOURCE, sender = source, hops = 1, fields = [], ...header } = {}) {
  return frameFrom(source, { kind: JOIN_QUERY, sender, body: [hops, ...fields], ...header });
}

export function joinReply(sender, via, { stream = streamOf(SOURCE), flags = 0 } = {}) {
  return frameFrom(sender, { kind: JOIN_REPLY, via, body: [...stream, flags] });
}

/** Node 1, past the quiet time after its start. */
export function startedNode(protocol, options) {
  const mock = mockNode({ protocol, ...options });
  const sent = (kind) =>
    mock
      .sentPackets()
      .map((packet, index) => ({ ...packet, body: [...bodyOf(packet)], atMs: mock.hal.sent[index].atMs }))
      .filter((packet) => packet.kind === kind);
  mock.hal.advance(100);

  return {
    ...mock,
    sent,
    counter: (name) => mock.node.status().counters[name] ?? 0,
    hear(frame, thenMs = 30) {
      mock.hal.inject(frame);
      mock.hal.advance(thenMs);
    },
    /** Sends to group 1 five times a second, while a neighbour answers each query if `answers()` says so. */
    stream(durationMs, answers = () => true) {
      for (let elapsedMs = 0; elapsedMs < durationMs; elapsedMs += 200) {
        const before = mock.hal.sent.length;
        mock.node.send(1, 0);
        mock.hal.advance(200);
        const query = mock.hal.sent.slice(before).find(({ bytes }) => (bytes[0] & 15) === JOIN_QUERY);
        if (query && answers()) mock.hal.inject(joinReply(2, 1, { stream: query.bytes.subarray(4, 8) }));
      }
    },
  };
}

export const gapsS = (packets) =>
  packets.slice(1).map(({ atMs }, index) => Math.round((atMs - packets[index].atMs) / 1000));
