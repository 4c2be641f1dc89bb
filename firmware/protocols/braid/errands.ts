import type { Timer } from "../../../hal/index.ts";
import type { MessageName } from "../../link/repeats.ts";
import type { Outgoing } from "../../link/send-queue.ts";
import type { Packet } from "../../wire/frame.ts";
import type { ProtocolContext } from "../protocol.ts";

/** A power of two. A message takes its place from any older one, which is then no longer followed. */
const ERRAND_CAP = 16;

/** A data frame that is queued or sent, and what this node listens for meanwhile. */
export interface Errand {
  readonly packet: Packet;
  outgoing: Outgoing | undefined;
  /** For a frame on the tree: the neighbours that have yet to be heard passing it on. */
  readonly awaited?: number[];
  /** For any other frame: how many more copies from others make this one needless. */
  copies?: number;
 readonly strict?: boolean;
  calls?: number;
  timer?: Timer;
}

export interface Errands {
  find(message: MessageName): Errand | undefined;
  add(errand: Errand): void;
  end(errand: Errand): void;
  /** Follows a frame that is called off once `copies` others have been heard. */
  offer(packet: Packet, outgoing: Outgoing | undefined, copies: number): void;
}

export function createErrands(context: ProtocolContext): Errands {
  const places: (Errand | undefined)[] = [];
  const placeOf = (message: MessageName): number =>
    (message.sequence + 3 * (message.stream >> 16)) & (ERRAND_CAP - 1);

  function add(errand: Errand): void {
    places[placeOf(errand.packet)] = errand;
  }

  function end(errand: Errand): void {
    context.hal.cancel(errand.timer);
    if (places[placeOf(errand.packet)] === errand) places[placeOf(errand.packet)] = undefined;
  }

  return {
    add,
    end,
    find(message) {
      const errand = places[placeOf(message)];
      if (errand && errand.packet.sequence === message.sequence && errand.packet.stream === message.stream)
        return errand;
    },
    offer(packet, outgoing, copies) {
      if (!outgoing) return;
      const errand = { packet, outgoing, copies };
      add(errand);
      outgoing.onSent = () => end(errand);
    },
  };
}
