// Gives names to the fields of what nodes say unasked. A new kind of event is one more entry in `readers`.
import { Encoder } from "cbor-x";
import type { SendProgress } from "../../firmware/application.ts";
import type { Frame } from "./console-lines.ts";

const cbor = new Encoder({ useRecords: false, tagUint8Array: false, variableMapSize: true });

/** What runs on a board. */
export interface Description {
  readonly id: number;
  readonly build: string;
  readonly protocol: string;
  readonly maxPayloadBytes: number;
}

export interface MessageEvent {
  readonly event: "message";
  readonly group: number;
  readonly from: number;
  readonly value: unknown;
  readonly id: number;
  readonly priority: number;
}

export interface ProgressEvent extends SendProgress {
  readonly event: "progress";
  readonly group: number;
}

export interface StartedEvent extends Description {
  readonly event: "started";
}

export type NodeEvent = MessageEvent | ProgressEvent | StartedEvent;

export function encodePayload(value: unknown): Buffer {
  return cbor.encode(value);
}

function decodePayload(base64: string): unknown {
  const payload = Buffer.from(base64, "base64");
  try {
    return cbor.decode(payload);
  } catch {
    // Nodes accept a few forms that cbor-x does not, such as text in chunks.
    return payload;
  }
}

export function readDescription(fields: unknown): Description {
  const [id, build, protocol, maxPayloadBytes] = fields as [number, string, string, number];
  return { id, build, protocol, maxPayloadBytes };
}

const readers = new Map<string, (...fields: never[]) => NodeEvent>(
  Object.entries({
    message: (from: number, group: number, id: number, priority: number, payload: string): NodeEvent => {
      return { event: "message", group, from, value: decodePayload(payload), id, priority };
    },
    progress: (group: number, id: number, state: SendProgress["state"], reason: string | null): NodeEvent => {
      return { event: "progress", group, id, state, ...(reason ? { reason } : {}) };
    },
    started: (fields: unknown): NodeEvent => ({ event: "started", ...readDescription(fields) }),
  }),
);

/** `undefined` for a frame of another kind or shape. */
export function readEvent([kind, ...fields]: Frame): NodeEvent | undefined {
  try {
    return readers.get(kind)?.(...(fields as never[]));
  } catch {
    return undefined;
  }
}
