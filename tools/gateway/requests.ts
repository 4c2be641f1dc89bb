// What the gateway accepts from the broker.
import { z } from "zod";
import { LOWEST_PRIORITY } from "../../firmware/wire/frame.ts";
import { InputError } from "../../sim-harness/input/input-error.ts";
import { groupIdSchema, nodeIdSchema } from "../../sim-harness/input/network-fields.ts";
import { checked, fields } from "../../sim-harness/input/schema.ts";
import { encodePayload } from "../device/events.ts";

const MAX_REQUEST_BYTES = 16384;

const priority = z.int().min(0).max(LOWEST_PRIORITY).optional();
const ref = z.union([z.string().max(200), z.number()]).optional();

const sendSchema = fields({
  group: groupIdSchema,
  value: z.unknown().optional(),
  cbor: z.base64().min(1).optional(),
  priority,
  ref,
}).refine((request) => "value" in request !== "cbor" in request, 'needs one of "value" and "cbor"');

/** Other sites may run a later Fieldcast, so unknown fields pass. */
const onAirSchema = z.object({
  from: nodeIdSchema,
  group: groupIdSchema,
  id: z.int(),
  priority,
  cbor: z.base64().min(1),
});

/** A message that some site's radios have carried. `cbor` is its value, in base64. */
export type OnAir = z.output<typeof onAirSchema>;
export type Outgoing = Pick<OnAir, "group" | "priority" | "cbor">;
export type Ref = z.output<typeof ref>;

export function readJson(topic: string, payload: Buffer): unknown {
  if (payload.length > MAX_REQUEST_BYTES) throw new InputError(`${topic}: over ${MAX_REQUEST_BYTES} bytes`);
  try {
    return JSON.parse(new TextDecoder().decode(payload));
  } catch {
    throw new InputError(`${topic}: must be JSON, such as {"group": 1, "value": "hello"}`);
  }
}

/** Found even in a request that is otherwise wrong, so that the refusal can name it. */
export function refOf(content: unknown): Ref {
  return z.object({ ref }).safeParse(content).data?.ref;
}

export function readSendRequest(topic: string, content: unknown): Outgoing {
  const { group, priority, value, cbor } = checked(sendSchema, content, topic);
  return { group, priority, cbor: cbor ?? encodePayload(value).toString("base64") };
}

export function readOnAir(topic: string, content: unknown): OnAir {
  return checked(onAirSchema, content, topic);
}
