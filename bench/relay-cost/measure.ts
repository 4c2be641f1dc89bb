// What relaying costs on the real interpreter, in units of minimal-relay.js from the same run.
import { readFileSync } from "node:fs";
import { SEAL_HEADER_BYTES, stampSeal } from "../../firmware/link/stamp-seal.ts";
import { protocols, type ProtocolName } from "../../firmware/protocols/index.ts";
import { decodeFrame, FIRST_CONTROL_KIND, messageKey } from "../../firmware/wire/frame.ts";

import { nodeCipher } from "../../hal/node-cipher.ts";
import { unicodeText } from "../../hal/unicode-text.ts";
import { compileForEspruino } from "../../tools/bundle/index.ts";
import { runInterpreter } from "../../tools/bundle/interpreter.ts";
import { createLeanNode, RSSI_DBM, takeDue, type Clock } from "./lean-node.ts";
import { RELAY, type Heard } from "./stopwatch.ts";

const MESSAGES = 400;
/** As in minimal-relay.js: 48-byte frames, and the best mean of 40. */
const PAYLOAD = new Uint8Array(34);
const ROUND = 40;
const MESSAGE_GAP_MS = 10000;
const QUIET_MS = 120000;

export type Sealing = "open" | "native" | "blocks";

export interface RelayCost {
  /** A fresh frame from the radio to the radio, in minimal fresh frames. */
  readonly fresh: number;
  /** In minimal repeats: the same frame again, and the next relay's copy, which may be an acknowledgement. */
  readonly repeat: number;
  readonly echo: number;
}

/** Runs a line of five on Node, whose two ends talk to each other, and notes what the middle one hears. */
function rehearse(name: ProtocolName, sealed: boolean): { heard: Heard[]; sent: number } {
  const cipher = sealed ? nodeCipher(new Uint8Array(16)) : undefined;
  const setup = { protocol: protocols[name], text: unicodeText, cipher, seal: cipher && stampSeal(0) };
  const clock: Clock = { nowMs: 0, timers: [] };
  const line = [1, 2, 3, 4, 5].map((id) => createLeanNode(id, id % 4 === 1 ? [1] : [], clock, setup));
  const heard: Heard[] = [];
  const seen = new Set<number>();
  let sent = 0;
  let sentWhenLastHeard = 0;

  function accountOf(frame: Uint8Array): string {
    const packet = decodeFrame(cipher ? cipher.open(frame, SEAL_HEADER_BYTES)! : frame)!;
    if (packet.kind >= FIRST_CONTROL_KIND) return "";
    return seen.size < seen.add(messageKey(packet)).size ? "fresh" : "echo";
  }

  function hear(id: number, frame: Uint8Array, account = id === RELAY ? accountOf(frame) : ""): void {
    if (id === RELAY) {
      heard.push([clock.nowMs, account, frame]);
      sentWhenLastHeard = sent;
    }
    line[id - 1]?.hear(frame, RSSI_DBM);
    if (account === "fresh" && !sealed) hear(id, frame, "repeat");
  }

  function runUntil(untilMs: number): void {
    for (let timer; (timer = takeDue(clock, untilMs));) {
      timer.task!();
      line.forEach(({ node, sent: frames }) => {
        for (const frame of frames.splice(0).map((reused) => reused.slice())) {
          if (node.id === RELAY) sent++;
          const task = (): void => [node.id - 1, node.id + 1].forEach((id) => hear(id, frame));
          clock.timers.push({ atMs: clock.nowMs + 100, task });
        }
      });
    }
    clock.nowMs = untilMs;
  }

  runUntil(QUIET_MS);
  for (let count = 0; count < MESSAGES; count++) {
    line[count % 2 ? 0 : 4].node.send(1, PAYLOAD);
    runUntil(clock.nowMs + MESSAGE_GAP_MS);
  }
  if (sent < MESSAGES * 0.9) throw new Error(`${name}: the middle node relayed too little to be timed`);
  return { heard, sent: sentWhenLastHeard };
}

function entrySource(name: ProtocolName, sealing: Sealing): string {
  const cipher = { open: "undefined", native: "nativeCipher(key)", blocks: "blockCipher(key)" }[sealing];
  return `
    import { stampSeal } from "../../firmware/link/stamp-seal.ts";
    import { create, defaults } from "../../firmware/protocols/${name}/index.ts";
    import { blockCipher } from "../../hal/espruino/cipher-blocks.ts";
    import { nativeCipher } from "../../hal/espruino/cipher-native.ts";
    import { timeRelay } from "./stopwatch.ts";
    const key = new Uint8Array(16);
    const script = E.openFile("heard", "r");
    const text = { encode: E.toUint8Array, decode: E.toString };
    timeRelay({ protocol: { create, defaults }, text, cipher: ${cipher}, seal: ${sealing === "open" ? "undefined" : "stampSeal(0)"} }, () => {
      const head = script.read(16);
      if (!head) return;
      const view = new DataView(E.toArrayBuffer(head));
      return [view.getFloat64(0), head.substr(9).trim(), new Uint8Array(E.toUint8Array(script.read(view.getUint8(8))))];
    });`;
}

function packed([atMs, account, frame]: Heard): Buffer {
  const head = Buffer.alloc(16, " ");
  head.writeDoubleBE(atMs);
  head.writeUint8(frame.length, 8);
  head.write(account, 9);
  return Buffer.concat([head, frame]);
}

function bestMean(lines: string[], account: string): number {
  const times = lines
    .filter((line) => line.startsWith(`${account} `))
    .map((line) => Number(line.split(" ")[1]));
  const means = times
    .slice(ROUND - 1)
    .map((_, start) => times.slice(start, start + ROUND).reduce((a, b) => a + b) / ROUND);
  return means.length ? Math.min(...means) : NaN;
}

export async function measureRelayCost(name: ProtocolName, sealing: Sealing): Promise<RelayCost> {
  const { heard, sent } = rehearse(name, sealing !== "open");
  const minimal = readFileSync(new URL("minimal-relay.js", import.meta.url), "latin1").replace("quit();", "");
  const { code } = await compileForEspruino({
    source: entrySource(name, sealing),
    resolveDir: import.meta.dirname,
  });
  const lines = await runInterpreter(`${minimal}\n${code}`, {
    files: { heard: Buffer.concat(heard.map(packed)) },
  });
  if (lines.at(-1) !== `sent ${sent}`)
    throw new Error(`${name}: Node sent ${sent}, Espruino ${lines.at(-1)}`);
  const unit = JSON.parse(lines[0]) as { freshUs: number; repeatUs: number };
  return {
    fresh: bestMean(lines, "fresh") / unit.freshUs,
    repeat: bestMean(lines, "repeat") / unit.repeatUs,
    echo: bestMean(lines, "echo") / unit.repeatUs,
  };
}
