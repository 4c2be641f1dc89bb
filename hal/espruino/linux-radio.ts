// UDP on Espruino's Linux build, with the two things that make that build behave like a board.
import type { Radio } from "../index.ts";
import type { UdpSettings } from "./identity.ts";
import { udpRadio } from "./udp-radio.ts";

declare const global: { setTime(): void } & Record<string, Record<string, object[] | undefined>>;
declare const E: { on(event: "kill", listener: () => void): void };
declare function setTimeout(task: () => void, ms: number): number;

const REST_MS = 20;
/** A pass of the idle loop moves one datagram each way. */
const PASSES_AFTER_TRAFFIC = 16;

/**
 * The interpreter never sleeps while a socket is on its lists, and so takes a whole core. The sockets are
 * therefore kept off the lists but for a moment in every `REST_MS`; the system holds datagrams meanwhile.
 * Returns the function that reports traffic.
 */
function restBetweenPolls(): () => void {
  const internals = global[String.fromCharCode(255)];
  const lists = ["HttpSC", "HttpCC"];
  let resting: object[][] = [];
  let passes = 0;

  function restore(): void {
    resting.forEach((sockets, index) => sockets.forEach((socket) => internals[lists[index]]!.push(socket)));
    resting = [];
  }

  function poll(): void {
    restore();
    if (passes-- >= 0) return void setTimeout(poll, 0);
    passes = 0;
    resting = lists.map((name) => (internals[name] ?? []).splice(0));
    setTimeout(poll, REST_MS);
  }

  // A reset closes only the sockets that it finds listed.
  E.on("kill", restore);
  poll();
  return () => void (passes = PASSES_AFTER_TRAFFIC);
}

export function linuxRadio(settings: UdpSettings): Radio {
  // Every virtual board sends from 127.0.0.1, so no address marks a datagram as its own.
  const radio = udpRadio(settings, () => "virtual");
  const listen = radio.listen;
  const send = radio.send;
  const noteTraffic = restBetweenPolls();

  // Here `setTime` cannot set the host's clock, yet shifts every timer by the difference.
  global.setTime = () => {};

  radio.listen = (listener) =>
    listen((frame) => {
      noteTraffic();
      listener(frame);
    });
  radio.send = (frame, done) => {
    noteTraffic();
    send(frame, done);
  };
  return radio;
}
