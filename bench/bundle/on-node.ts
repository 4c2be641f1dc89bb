// Runs a bundle's source on Node, with as much of Espruino around it as the player and the stand-ins leave out.
import { createCipheriv } from "node:crypto";
import { createContext, runInContext } from "node:vm";
import { crc32 } from "node:zlib";

const ignore = (): void => {};
const bytesOf = (text: string): Uint8Array => Uint8Array.from(Buffer.from(text, "latin1"));
const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString("latin1");

function toUint8Array(data: unknown): Uint8Array {
  return typeof data === "string"
    ? bytesOf(data)
    : Uint8Array.from(typeof data === "number" ? [data] : (data as number[]));
}

function encrypt(blocks: Uint8Array, key: Uint8Array, options?: { mode: "ECB" }): ArrayBuffer {
  const cipher = createCipheriv(
    options ? "aes-128-ecb" : "aes-128-cbc",
    key,
    options ? null : Buffer.alloc(16),
  );
  return Uint8Array.from(cipher.update(blocks)).buffer;
}

function openFile(content: Uint8Array): { read(bytes: number): string } {
  let at = 0;
  return { read: (bytes) => textOf(content.subarray(at, (at += bytes))) };
}

/** `files` are both in Storage and in the working folder. Gives what the script logged. */
export function runOnNode(script: string, files: Record<string, Uint8Array>): string[] {
  const lines: string[] = [];
  const stored = { ...files };
  const storage = {
    read: (name: string) => stored[name] && textOf(stored[name]),
    readJSON: (name: string) => JSON.parse(textOf(stored[name])),
    write: (name: string, content: Uint8Array) => !!(stored[name] = content.slice()),
    getFree: () => Infinity,
  };
  const espruino = {
    E: {
      toUint8Array,
      toString: textOf,
      CRC32: (text: string) => crc32(bytesOf(text)),
      openFile: (name: string) => openFile(files[name]),
      dumpVariables: ignore,
    },
    Uint8Array,
    AES: { encrypt },
    require: () => storage,
    atob,
    btoa: (bytes: Uint8Array) => btoa(textOf(bytes)),
    process: { memory: () => ({ usage: 0 }) },
    console: { log: (line: string) => lines.push(line) },
    digitalRead: () => 0,
    pinMode: ignore,
    quit: ignore,
  };
  runInContext(`global = globalThis; ${script}`, createContext(espruino));
  return lines;
}
