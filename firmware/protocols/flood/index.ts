// Every node relays each new message once.
import { DATA, type Packet } from "../../wire/frame.ts";
import type { Protocol, ProtocolContext } from "../protocol.ts";

export const defaults = {};

export function create(context: ProtocolContext): Protocol {
  function onData(packet: Packet): void {
    if (!packet.fresh) return;
    context.relay(packet, context.jitterMs(packet));
    context.deliver(packet);
  }

  return {
    handlers: { [DATA]: onData },
    send: (packet) => void context.transmit(packet, 0),
  };
}
