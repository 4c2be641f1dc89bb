import type { FrameListener, Radio } from "../index.ts";
import type { UdpSettings } from "./identity.ts";

interface Socket {
  on(event: "message", listener: (data: string, from: { address: string }) => void): void;
  on(event: "close", listener: () => void): void;
  bind(port: number): void;
  send(data: string, port: number, address: string): void;
}

declare const E: { toUint8Array(bytes: string): Uint8Array; toString(bytes: Uint8Array): string };
declare function setTimeout<T>(task: (argument: T) => void, ms: number, argument: T): number;
declare function require(name: "dgram"): { createSocket(type: "udp4"): Socket };

/** Espruino cuts a longer datagram short. */
const MAX_DATAGRAM_BYTES = 528;
/** As on the 2 Mbit/s radio that the protocols' periods were chosen for. */
const MS_PER_BYTE = 0.004;

/** `ownAddress` is the node's address, or `undefined` while it is off the network. */
export function udpRadio(settings: UdpSettings, ownAddress: () => string | undefined): Radio {
  const dgram = require("dgram");
  let listener: FrameListener | undefined;
  let sender: Socket | undefined;

  function openReceiver(): void {
    const receiver = dgram.createSocket("udp4");
    receiver.on("message", (data, from) => {
      // A broadcast may come back to its sender.
      if (listener && from.address !== ownAddress()) listener(E.toUint8Array(data));
    });
    receiver.bind(settings[0]);
    // Espruino takes an empty datagram for the end of the connection.
    receiver.on("close", openReceiver);
  }

  function broadcast(frame: Uint8Array): boolean {
    try {
      // Only a socket that was never bound may broadcast.
      const socket = (sender = sender ?? dgram.createSocket("udp4"));
      settings[1].forEach((peer) => socket.send(E.toString(frame), peer[0], peer[1]));
    } catch {
      sender = undefined;
    }
    return !!sender;
  }

  openReceiver();
  return {
    maxFrameBytes: MAX_DATAGRAM_BYTES,
    senseMs: 0,
    airtimeMs: (frameBytes) => frameBytes * MS_PER_BYTE,
    busy: () => false,
    listen: (added) => void (listener = added),
    // Espruino does not notice a datagram that the system refused, and garbles the next ones.
    send: (frame, done) => void setTimeout(done, 0, !!ownAddress() && broadcast(frame)),
  };
}
