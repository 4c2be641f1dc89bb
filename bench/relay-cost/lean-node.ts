// A LoRa node whose HAL does about as little as minimal-relay.js's. Runs on Node and on Espruino.
import { createNode } from "../../firmware/node.ts";
import type { FieldNode } from "../../firmware/application.ts";
import type { CreateSeal } from "../../firmware/link/seal.ts";
import type { ProtocolModule } from "../../firmware/protocols/protocol.ts";
import type { Cipher, FrameListener, TextCodec } from "../../hal/index.ts";
import { loraAirtime } from "../../hal/lora.ts";
import { createRandom } from "../../hal/random.ts";

export interface LeanTimer {
  readonly atMs: number;
  task: (() => void) | undefined;
}

export interface Clock {
  nowMs: number;
  /** In the order of their making. */
  timers: LeanTimer[];
}

export interface Setup {
  readonly protocol: ProtocolModule;
  readonly text: TextCodec;
  readonly cipher?: Cipher;
  readonly seal?: CreateSeal;
}

export interface LeanNode {
  readonly node: FieldNode;
  readonly hear: FrameListener;
  readonly sent: Uint8Array[];
}

export const RSSI_DBM = -100;

export function createLeanNode(id: number, groups: number[], clock: Clock, setup: Setup): LeanNode {
  const generator = createRandom(id);
  const sent: Uint8Array[] = [];
  let hear: FrameListener | undefined;

  function after(ms: number, task: () => void): LeanTimer {
    const timer = { atMs: clock.nowMs + ms, task };
    clock.timers.push(timer);
    return timer;
  }

  const node = createNode(
    {
      now: () => clock.nowMs,
      after,
      cancel: (timer) => void (timer && ((timer as LeanTimer).task = undefined)),
      random: generator.random,
      radio: {
        airtimeMs: loraAirtime({ sf: 7, bandwidthKHz: 125, codingRate: 5, preambleSymbols: 8 }),
        busy: () => false,
        send(frame, done) {
          sent.push(frame);
          after(100, () => done(true));
        },
        listen: (listener) => void (hear = listener),
        maxFrameBytes: 255,
        senseMs: 2,
        sensitivityDbm: -124.5,
      },
      stirRandom: generator.stirRandom,
      storage: { read: () => undefined, write: () => true },
      text: setup.text,
      cipher: setup.cipher,
      battery: () => 90,
      position: () => undefined,
    },
    { id, groups, protocol: setup.protocol, seal: setup.seal, airtime: { dutyCycle: 0.1 } },
  );
  return { node, hear: hear!, sent };
}

/** Takes out the earliest timer that is due by `untilMs`, and moves the clock to it. */
export function takeDue(clock: Clock, untilMs: number): LeanTimer | undefined {
  let next: LeanTimer | undefined;
  clock.timers = clock.timers.filter((timer) => timer.task);
  for (let index = 0; index < clock.timers.length; index++) {
    const timer = clock.timers[index];
    if (timer.atMs <= untilMs && (!next || timer.atMs < next.atMs)) next = timer;
  }
  if (!next) return;
  clock.timers.splice(clock.timers.indexOf(next), 1);
  clock.nowMs = next.atMs;
  return next;
}
