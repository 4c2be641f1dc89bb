// Makes the self-test's program from a node's own drivers, and starts it in a board's RAM.
import { compileForEspruino } from "../bundle/index.ts";
import { packageRoot } from "../bundle/origin.ts";
import type { BoardClient } from "../device/client.ts";
import { crcOf } from "../device/console-lines.ts";
import type { Fleet, FleetNode } from "../fleet/fleet.ts";
import { readSecrets } from "../fleet/secrets.ts";
import { hardwareParts, importing } from "../hardware/index.ts";

/** Short enough to cross a 9600-baud line before the client repeats it. */
const PIECE_BYTES = 160;
const PIECE_ATTEMPTS = 3;

function udpSource(fleet: Fleet, node: FleetNode, imports: string[]): string {
  const use = importing(imports);
  const udp = JSON.stringify(node.udp);
  if (node.board === "virtual") return `${use("linuxRadio", "hal/espruino/linux-radio")}(${udp})`;
  const texts = [fleet.wifi!.ssid, readSecrets(fleet).wifiPassword ?? ""];
  const network = JSON.stringify(texts.map((text) => Buffer.from(text).toString("base64")));
  return `${use("wifiRadio", "hal/espruino/wifi-radio")}(${udp}, ${network})`;
}

/** `mark` tells this run's probes from those of another. */
export async function compileProgram(fleet: Fleet, node: FleetNode, mark: number): Promise<string> {
  const { imports, setup, radio, millivolts, gps } = hardwareParts(node.hardware);
  const parts = [mark, radio ?? udpSource(fleet, node, imports), millivolts, gps].map(String);
  const start = `${importing(imports)("offerSelfTest", "hal/espruino/self-test")}(${parts.join(", ")});`;
  const source = [...imports, ...setup, start].join("\n");
  return (await compileForEspruino({ source, resolveDir: packageRoot })).code;
}

async function sendPiece(board: BoardClient, index: number, piece: string): Promise<void> {
  const base64 = Buffer.from(piece, "latin1").toString("base64");
  for (let attempt = 0; attempt < PIECE_ATTEMPTS; attempt++) {
    if ((await board.knock(`E.CRC32(pieces[${index}]=atob("${base64}"))`)) === crcOf(piece)) return;
  }
  throw board.fault(`the test program arrived damaged ${PIECE_ATTEMPTS} times; check the cable`);
}

/** Nothing is written to the board's store, which a Puck.js has little of. */
export async function runFromRam(board: BoardClient, code: string): Promise<void> {
  await board.knock("global.pieces=[]");
  for (let index = 0; index * PIECE_BYTES < code.length; index++) {
    await sendPiece(board, index, code.slice(index * PIECE_BYTES, (index + 1) * PIECE_BYTES));
  }
  await board.evaluate('void new Function(pieces.splice(0).join(""))()');
}
