// A Medium node carries a packet over a broken link, unless the far end turns out to have it already.
import type { Outgoing } from "../../link/send-queue.ts";
import type { Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";
import { RESENT, SALVAGED } from "../tree/messages.ts";
import type { MediumNode } from "./medium-node.ts";

const SALVAGE_CAP = 3;

interface Salvage {
  readonly outgoing: Outgoing;
  readonly destination: number;
}

/** Returns the listener for every data frame and acknowledgement. */
export function createSalvage(
  context: ProtocolContext,
  medium: MediumNode,
  callOff: boolean,
): (packet: Packet, message: number) => void {
  const waiting = context.table<Salvage>("salvages", SALVAGE_CAP);

  function salvage(heard: Packet, message: number): void {
    const packet = Object.assign({}, heard, { kind: SALVAGED, via: heard.sender });
    // The destination gets time to answer first; the random part then puts the Medium nodes in an order.
    const outgoing = context.relay(packet, context.hopMs(packet) * (1 + context.hal.random()));
    if (!outgoing) return;
    waiting.set(message, { outgoing, destination: heard.via });
    outgoing.onSent = () => {
      waiting.remove(message);
      context.count("salvagedPackets");
    };
  }

  return (packet, message) => {
    const mine = waiting.get(message);
    if (!mine) {
      if (packet.kind === RESENT && medium.bridges(packet.sender, packet.via)) salvage(packet, message);
    } else if (
      callOff &&
      (packet.sender === mine.destination ||
        (packet.kind === SALVAGED && packet.via === mine.outgoing.packet.via))
    ) {
      waiting.remove(message);
      if (context.callOff(mine.outgoing)) context.count("salvagesCalledOff");
    }
  };
}
