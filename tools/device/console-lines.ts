// The host's side of the console's framing, which hal/espruino/console.ts describes.
import { crc32 } from "node:zlib";
import { CONSOLE_VERSION } from "../../hal/espruino/console.ts";

/** Far above any line that a node writes. Of a longer one, only the end is kept. */
const MAX_LINE_BYTES = 16384;
/** Erases whatever was typed so far, and turns off the echo for one line. */
const FRESH_LINE = "\x1b[2H\x10";
/** What Espruino's prompt writes around other output. */
// eslint-disable-next-line no-control-regex
const PROMPT_LITTER = /^(?:>|\r|\x08|\x1b\[[0-9;?]*[A-Za-z])+|\r+$/g;

export type Frame = [kind: string, ...fields: unknown[]];

export type ConsoleLine =
  | { readonly frame: Frame }
  | { readonly newerVersion: number }
  /** Anything else: boot noise, an exception, an application's `print`, a damaged frame. */
  | { readonly text: string };

/** `bytes` has one character a byte, as Espruino's strings do. */
export function crcOf(bytes: string): number {
  return crc32(Buffer.from(bytes, "latin1"));
}

export function requestLine(request: number, command: string, values: readonly unknown[]): string {
  const body = Buffer.from(JSON.stringify([request, command, ...values])).toString("base64");
  return `${FRESH_LINE}fieldcast(${CONSOLE_VERSION},"${body}",${crcOf(body)})\n`;
}

/** Has any Espruino, with or without our bundle, answer with the expression's value as a node would. */
export function evaluationLine(request: number, expression: string): string {
  const answer = `try{j=["reply",${request},(${expression})]}catch(e){j=["refused",${request},""+e]}`;
  const frame = `j=JSON.stringify(j);print("~"+"FC${CONSOLE_VERSION} "+E.CRC32(j)+" "+j)`;
  return `${FRESH_LINE}(function(j){${answer}${frame}})()\n`;
}

function parseFrame(json: string): Frame | undefined {
  try {
    const frame: unknown = JSON.parse(json);
    return Array.isArray(frame) && typeof frame[0] === "string" ? (frame as Frame) : undefined;
  } catch {
    return undefined;
  }
}

function decodeLine(line: string): ConsoleLine {
  const bytes = line.replace(PROMPT_LITTER, "");
  // Noise may precede a frame on its line, and may itself look like the start of one.
  for (const start of bytes.matchAll(/~FC(\d{1,4}) (\d{1,10}) /g)) {
    const json = bytes.slice(start.index + start[0].length);
    if (crcOf(json) !== Number(start[2])) continue;
    if (Number(start[1]) > CONSOLE_VERSION) return { newerVersion: Number(start[1]) };
    const frame = parseFrame(json);
    if (frame) return { frame };
  }
  return { text: Buffer.from(bytes, "latin1").toString() };
}

/** Returns a function that takes the console's bytes, however they are split, and gives the lines completed. */
export function createLineDecoder(): (chunk: Buffer) => ConsoleLine[] {
  let unfinished = "";
  return (chunk) => {
    const lines = (unfinished + chunk.toString("latin1")).split("\n");
    unfinished = lines.pop()!.slice(-MAX_LINE_BYTES);
    return lines
      .map((line) => decodeLine(line.slice(-MAX_LINE_BYTES)))
      .filter((line) => !("text" in line) || line.text.trim());
  };
}
