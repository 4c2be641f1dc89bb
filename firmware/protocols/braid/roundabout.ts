import type { Packet } from "../../wire/frame.ts";
import { hops, type Braid } from "./group.ts";

/**
 * Passes on a control frame whose sender hears `via` but cannot reach it. One node that hears `via` does so,
 * or any node if the frame has hops to spare. The first to speak calls the others off.
 */
export function passOn(braid: Braid, packet: Packet): void {
  const context = braid.context;
  if (!braid.floods.add(packet)) return void context.callOff(braid.roundabout);
  const near = context.neighbours.get(packet.via);
  if (near || packet.hopsLeft > 1) braid.roundabout = context.relay(packet, hops(braid, near ? 0 : 4, 8));
}
