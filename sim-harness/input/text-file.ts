// The one place where users' text files are read, however their editor saved them.
import { readFileSync, statSync } from "node:fs";
import { InputError } from "./input-error.ts";

export const MAX_FILE_MB = 64;

const causes: Record<string, string> = {
  ENOENT: "no such file",
  ENOTDIR: "no such file",
  EACCES: "no permission to read it",
  EISDIR: "this is a folder, not a file",
};

/** Turns the system's refusal to open `path` into a message for the user. */
export function unreadableFile(path: string, error: unknown): InputError {
  const { code, message } = error as NodeJS.ErrnoException;
  return new InputError(`${path}: ${causes[code ?? ""] ?? message}`);
}

function readBytes(path: string): Buffer {
  try {
    if (statSync(path).size <= MAX_FILE_MB * 1e6) return readFileSync(path);
  } catch (error) {
    throw unreadableFile(path, error);
  }
  throw new InputError(`${path}: the file is larger than the limit of ${MAX_FILE_MB} MB`);
}

/** Our formats all start with an ASCII character, so a zero beside it gives away UTF-16 with no mark. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

/** The file's text with no byte-order mark, and with "\n" line ends. */
export function readTextFile(path: string): string {
  const bytes = readBytes(path);
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    const line = new TextDecoder(encoding).decode(bytes).split("\ufffd")[0].split("\n").length;
    throw new InputError(
      `${path}: line ${line} is not valid ${encoding.toUpperCase()}; save the file as UTF-8`,
    );
  }
}
