// The wires between the processor and a LoRa chip, and what a driver of one must offer.
import type { FrameListener } from "../../index.ts";
import type { LoraModulation } from "../../lora.ts";

declare const SPI1: { setup(options: object): void; send(data: unknown, select: number): Uint8Array };
declare function digitalWrite(pin: number, level: number): void;
declare function getTime(): number;

const SPI_HZ = 2000000;
/** The slowest step, a calibration, takes about 10 ms. */
const CHIP_DEADLINE_S = 0.1;
/** Private networks' value on both chips; LoRaWAN and Meshtastic use others. */
export const SYNC_WORD = 0x12;

export interface LoraSettings extends LoraModulation {
  readonly frequencyHz: number;
  readonly powerDbm: number;
  readonly sck: number;
  readonly miso: number;
  readonly mosi: number;
  readonly cs: number;
  readonly reset: number;
  /** The SX127x's interrupt. */
  readonly dio0?: number;
  /** The SX1262's interrupt. */
  readonly dio1?: number;
  readonly busy?: number;
  /** An antenna switch that must be high to receive. */
  readonly rxEnable?: number;
}

export const QUIET = 0;
export const PREAMBLE = 1;
/** A frame is arriving, or has arrived and is still unread. */
export const FRAME = 2;

/** A configured chip. Any call throws if the chip has hung. */
export interface LoraChip {
  readonly name: string;
  readonly interruptPin: number;
  /** Starts listening afresh. */
  receive(): void;
  transmit(frame: Uint8Array): void;
  /** Whether the frame given to `transmit` has left. */
  transmitted(): boolean;
  /** Takes what the chip has heard, and hands over a sound frame. True if any reception has ended. */
  collect(onFrame: FrameListener): boolean;
  /** `QUIET`, `PREAMBLE` or `FRAME`. */
  activity(): number;
  /** Whether it still listens, with our settings. */
  listening(): boolean;
}

/** Configures a chip that has just been reset, or returns `undefined` if another kind is fitted. */
export type LoraDriver = (settings: LoraSettings) => LoraChip | undefined;

export function openBus(settings: LoraSettings): void {
  digitalWrite(settings.cs, 1);
  SPI1.setup({ sck: settings.sck, miso: settings.miso, mosi: settings.mosi, baud: SPI_HZ });
}

/**
 * One SPI frame: `bytes` (which may nest), then `readBytes` of padding. Returns a byte for each one sent.
 * Only plain arrays may be given: on ESP32 builds after 2v29, sending a typed array can throw.
 */
export function transfer(settings: LoraSettings, bytes: unknown, readBytes: number): Uint8Array {
  return SPI1.send([bytes, { data: 0, count: readBytes }], settings.cs);
}

export function plainArray(frame: Uint8Array): number[] {
  return [].slice.call(frame);
}

export function waitWhile(condition: () => unknown, problem: string): void {
  const deadline = getTime() + CHIP_DEADLINE_S;
  while (condition()) if (getTime() > deadline && condition()) throw new Error(problem);
}
