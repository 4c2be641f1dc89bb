// One IPMRM node on the mock HAL, with its neighbours played by the test.
import { readWords, REPLY, REQUEST, writeWords } from "../../../firmware/protocols/ipmrm/messages.ts";
import { frameFrom, mockNode } from "../../support/mock-node.js";

const SENSITIVITY_DBM = -100;
export const FULL = 1000;
const NO_LIMIT = 65535;

/** The signal that stands for a distance on the paper's scale, where 350 is the radio's range. */
export const signalAt = (distance) => SENSITIVITY_DBM + 35 * Math.log10(350 / distance);

export function ipmrmNode({ radio, ...options } = {}) {
  const bench = mockNode({
    protocol: "ipmrm",
    hal: { radio: { sensitivityDbm: SENSITIVITY_DBM, ...radio } },
    ...options,
  });
  bench.hal.advance(500);
  const hear = (origin, kind, words, { rssiDbm, ...fields } = {}) =>
    bench.hal.inject(frameFrom(origin, { kind, body: writeWords(words), ...fields }), rssiDbm);

  return {
    ...bench,
    hear,
    counter: (name) => bench.node.status().counters[name] ?? 0,
    sent: (kind) =>
      bench
        .sentPackets()
        .filter((packet) => packet.kind === kind)
        .map((packet) => ({ ...packet, words: readWords(packet) })),
    sentData: () => bench.sentPackets().filter(({ kind }) => kind < 3),
    /** A copy of a request that has come along `path`, from its source to a neighbour. */
    hearRequest(path, { battery = FULL, weakest = NO_LIMIT, distance = 100, ...fields } = {}) {
      hear(path[0], REQUEST, [battery, 0, 0, path[0], weakest, ...path], {
        sender: path.at(-1),
        rssiDbm: signalAt(distance),
        ...fields,
      });
    },
    /** `replies` are pairs of destination and weakest factor; `path` leads from the source to this node. */
    hearReply(sender, path, replies) {
      hear(sender, REPLY, [path[0], path.length, ...path, ...replies.flat()], { via: path.at(-1) });
    },
  };
}
