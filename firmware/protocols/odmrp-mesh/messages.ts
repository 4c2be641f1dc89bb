import { HEADER_BYTES, type Packet } from "../../wire/frame.ts";

/** Flooded by a source. Its body is the hop count, then whatever fields a relative of ODMRP adds. */
export const JOIN_QUERY = 3;
/** Sent one hop, with the next hop toward the source in `via`. */
export const JOIN_REPLY = 4;

export const HOP_COUNT_BYTES = 1;

export const REPLY_LAYOUT = { stream: 4, flags: 1 };
/** The reply's sender forwards this source's data, which acknowledges the replies that named it. */
export const FORWARDING = 1;
/** An earlier reply was not acknowledged. */
export const REPEATED = 2;

/** The hops from a flooded message's origin to this node. `undefined` if the body is empty. */
export function hopCount(packet: Packet): number | undefined {
  return packet.bytes[HEADER_BYTES];
}
