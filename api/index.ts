// "fieldcast": what applications and protocols are written against. Every name in this folder is promised.
export type {
  Application,
  FieldNode,
  Message,
  NeighbourStatus,
  NodeStatus,
  SendOptions,
  SendProgress,
} from "../firmware/application.ts";
export type { Value } from "../firmware/wire/cbor.ts";

export { createNode, type NodeOptions } from "../firmware/node.ts";
export { stampAt, stampSeal } from "../firmware/link/stamp-seal.ts";
export { protocols, type ProtocolName } from "../firmware/protocols/index.ts";

// For authors of protocols.
export type { Outgoing } from "../firmware/link/send-queue.ts";
export type { GroupRole, Protocol, ProtocolContext, ProtocolModule } from "../firmware/protocols/protocol.ts";
export { readFields, readRecords, writeFields } from "../firmware/wire/body.ts";
export {
  DATA,
  FIRST_CONTROL_KIND,
  messageKey,
  replaceBody,
  sequenceLead,
  type Packet,
} from "../firmware/wire/frame.ts";
