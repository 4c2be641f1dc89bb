import type { Hal } from "../../hal/index.ts";
import type { Bounded } from "../table.ts";
import type { Packet } from "../wire/frame.ts";
import type { Outgoing } from "./send-queue.ts";

/** Stands between the link and the radio, and protects every frame on its one hop. */
export interface Seal {
  readonly overheadBytes: number;
  /** Called once, when the link can take frames and before any other is queued. */
  start(): void;
  /** `undefined` if the frame must not be sent. */
  close(frame: Uint8Array): Uint8Array | undefined;
  /** The frame inside, or `undefined` if the link is not to see it. */
  open(sealed: Uint8Array): Uint8Array | undefined;
}

export interface SealContext {
  readonly hal: Hal;
  readonly id: number;
  /** The longest random wait before a short frame. */
  readonly jitterMs: number;
  /** Queues a frame of the seal's own, of `LINK_KIND`. */
  transmit(packet: Packet, waitMs: number): Outgoing | undefined;
  /** Holds every frame back for a while. */
  pause(ms: number): void;
  count(counter: string): void;
  watch(name: string, table: Bounded): void;
}

export type CreateSeal = (context: SealContext) => Seal;
