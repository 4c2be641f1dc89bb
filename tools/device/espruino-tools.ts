// Uploads with EspruinoTools: its statements that write a file, sent in its acknowledged packets.
//
// Its entry point makes one global connection, logs what it sends, and loads plugins that go online or call
// `setTime`; so only two files of its core are loaded, once for each upload. Its raw file transfer is no use
// here, since a bundle holds the byte on which the Linux build exits.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { compileFunction } from "node:vm";
import type { BoardClient } from "./client.ts";

const CTRL_C = 3;
const CTRL_D = 4;
const BITS_ON_WIRE = 10;
const NO_ROOM = "Unable to find or create file";
/** The board gives up on an unfinished packet after 5 s. */
const PACKET_TIMEOUT_MS = 5000;

/** Bytes went astray between host and board; another try may succeed. */
export class TransferFault extends Error {}

interface ToolsConnection {
  chunkSize: number;
  writeLowLevel(bytes: string): Promise<void>;
  openHandler(): void;
  closeHandler(): void;
  rxDataHandler(bytes: ArrayBuffer): void;
  espruinoEval(expression: string, options: { timeout: number }): Promise<unknown>;
}

interface ToolsCore {
  Serial: { connection: ToolsConnection };
  Utils: { getUploadFileCode(name: string, bytes: string): string };
}

function loadTools(): ToolsCore {
  const tools = { Core: {} };
  const silent = { log() {}, warn() {}, error() {} };
  // It leaves timers running, which must not keep the process alive.
  const setLooseTimeout = (...values: Parameters<typeof setTimeout>): unknown =>
    setTimeout(...values).unref();
  for (const file of ["utils", "serial"]) {
    const filename = createRequire(import.meta.url).resolve(`espruino/core/${file}.js`);
    const load = compileFunction(readFileSync(filename, "utf8"), ["Espruino", "console", "setTimeout"], {
      filename,
    });
    load(tools, silent, setLooseTimeout);
  }
  return tools.Core as ToolsCore;
}

/** Yields true, or what went wrong. Uncaught, an exception would print the statement, which may hold the key. */
export function guarded(statement: string): string {
  let expression = `(function(){try{return ${statement}}catch(e){return e.message}})()`;
  // A packet's length goes as raw bytes, which must not be taken for a key press.
  while ([CTRL_C, CTRL_D].includes(expression.length & 255)) expression += " ";
  return expression;
}

function run(board: BoardClient, connection: ToolsConnection, expression: string): Promise<unknown> {
  const timeout =
    Math.min(board.patienceMs, PACKET_TIMEOUT_MS) +
    (1000 * BITS_ON_WIRE * expression.length) / board.baudRate;
  return new Promise((resolve, reject) => {
    if (board.ended) return reject(board.ended);
    board.once("close", reject);
    connection
      .espruinoEval(expression, { timeout })
      .then(resolve, () => reject(new TransferFault("bytes were lost or changed on the way")))
      .finally(() => board.off("close", reject));
  });
}

/** Writes a file to Storage. `bytes` has one character a byte. What arrived is for the caller to check. */
export async function uploadFile(
  board: BoardClient,
  name: string,
  bytes: string,
  onProgress?: (share: number) => void,
): Promise<void> {
  const { Serial, Utils } = loadTools();
  const connection = Serial.connection;
  const receive = (chunk: Buffer): void => connection.rxDataHandler(new Uint8Array(chunk).buffer);
  connection.chunkSize = Infinity;
  connection.writeLowLevel = (text) =>
    new Promise((resolve) => board.stream.write(text, "latin1", () => resolve()));
  connection.openHandler();
  board.stream.on("data", receive);
  try {
    const statements = Utils.getUploadFileCode(name, bytes).split("\n");
    for (const [index, statement] of statements.entries()) {
      const outcome = await run(board, connection, guarded(statement));
      if (outcome === NO_ROOM && index === 0)
        throw board.fault(`the board's store is full: ${name} does not fit`);
      if (outcome !== true) throw new TransferFault(`the board said: ${String(outcome)}`);
      onProgress?.((index + 1) / statements.length);
    }
  } finally {
    board.stream.off("data", receive);
    connection.closeHandler();
  }
}
