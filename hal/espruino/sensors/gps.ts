import { createNmeaReader, type NmeaReader } from "./nmea.ts";

declare function getTime(): number;

export interface Uart {
  setup(baud: number, options: object): void;
  on(event: "data", listener: (text: string) => void): void;
}

/** Listens to a receiver as it comes from the factory. `rx` and `tx` are the processor's. */
export function startGps(uart: Uart, baud: number, rx: number, tx: number): NmeaReader {
  const reader = createNmeaReader(() => getTime() * 1000);
  uart.setup(baud, { rx, tx });
  uart.on("data", reader.feed);
  return reader;
}
