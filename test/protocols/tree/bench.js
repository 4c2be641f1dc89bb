// Neighbours of a mock node, as the frames that they would send.
import { ADVERT, FOR_MEMBERS, OFFER, ROUTE_REPLY, TERM } from "../../../firmware/protocols/tree/messages.ts";
import { writeFields } from "../../../firmware/wire/body.ts";
import { frameFrom, mockNode } from "../../support/mock-node.js";

export const ROOT = 90;
const ERA = TERM + ROOT;
export const UNRANKED = { era: 0, sequence: 0, hops: 1 };

let nextSequence = 0;

/** A control frame from a node one hop below the root, unless `advert` says otherwise. */
export function advertFrom(origin, kind, { advert, rest = [], ...header } = {}) {
  const fields = { era: ERA, sequence: 10, hops: 1, standing: FOR_MEMBERS, ...advert };
  const body = [...writeFields(ADVERT, fields), ...rest];
  return frameFrom(origin, { kind, body, sequence: nextSequence++, ...header });
}

export function replyFrom(
  sender,
  requester,
  { distance = 1, mediumNodes = 0, via = requester, request = requester << 16, advert } = {},
) {
  const rest = writeFields(OFFER, { request, distance, mediumNodes });
  return advertFrom(sender, ROUTE_REPLY, { via, advert, rest });
}

/** A node past its quiet start. `sent(kind)` lists its packets of that kind. */
export function treeNode(id, options) {
  const mock = mockNode({ id, protocol: "mrp-bp", ...options });
  mock.hal.advance(200);
  return {
    ...mock,
    hear(frame, thenMs = 0) {
      mock.hal.inject(frame);
      mock.hal.advance(thenMs);
    },
    sent: (kind) => mock.sentPackets().filter((packet) => packet.kind === kind),
    role: () => mock.node.status().roles[0],
    counters: () => mock.node.status().counters,
  };
}

/** A member of group 1, two hops below the root. */
export function attachedMember(id, parent, options) {
  const member = treeNode(id, options);
  member.node.join(1);
  member.hear(replyFrom(parent, id), 100);
  return member;
}
