// A Medium node carries a packet over a broken link, unless the far end turns out to have it already.
import type { Outgoing } from "../../link/send-queue.ts";
import type { Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import { REMINDER, SALVAGED } from "../tree/messages.ts";
import type { MediumNode } from "./medium-node.ts";

const CACHE_CAP = 4;

interface Cached {
  readonly packet: Packet;
  /** Set during the random wait. */
  outgoing?: Outgoing;
  destination?: number;
}

/** Returns the listener for every data frame, acknowledgement and reminder. */
export function createSalvage(
  context: ProtocolContext,
  medium: MediumNode,
  callOff: boolean,
): (heard: Packet, message: number) => void {
  const cache = context.table<Cached>("overheardPackets", context.caps.overheard ?? CACHE_CAP);

  function salvage(cached: Cached, reminder: Packet): void {
    const packet = cached.packet;
    packet.kind = SALVAGED;
    packet.via = reminder.sender;
    cached.destination = reminder.via;
    // The destination gets time to answer first; the random part then puts the Medium nodes in an order.
    cached.outgoing = context.relay(packet, context.hopMs() + context.hopMs(packet) * context.hal.random());
    if (cached.outgoing) cached.outgoing.onSent = () => context.count("salvagedPackets");
  }

  return (heard, message) => {
    const cached = cache.get(message);
    if (!cached) {
      if (heard.fresh && medium.isBeside(heard)) cache.set(message, { packet: heard });
    } else if (!cached.outgoing) {
      if (heard.kind === REMINDER && medium.bridges(heard.sender, heard.via)) salvage(cached, heard);
    } else if (
      heard.sender === cached.destination ||
      (heard.kind === SALVAGED && heard.via === cached.packet.via)
    ) {
      if (callOff && context.callOff(cached.outgoing)) context.count("salvagesCalledOff");
    }
  };
}
