// The files that hold the network key and the Wi-Fi password. No message here may quote their content.
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { InputError } from "../../sim-harness/input/input-error.ts";
import { fieldError } from "../../sim-harness/input/schema.ts";
import { readTextFile } from "../../sim-harness/input/text-file.ts";
import type { Fleet } from "./fleet.ts";

const KEY_BYTES = 16;
const PASSWORD_BYTES = { least: 8, most: 63 };

export interface Secrets {
  readonly key?: Buffer;
  readonly wifiPassword?: string;
}

/** Writes a fresh key that only its owner may read. An existing file is never replaced. */
export function createKeyFile(path: string): void {
  try {
    writeFileSync(path, `${randomBytes(KEY_BYTES).toString("hex")}\n`, { flag: "wx", mode: 0o600 });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const problem = { EEXIST: "exists already, and a key is never replaced", ENOENT: "no such folder" }[
      code!
    ];
    throw new InputError(`${path}: ${problem ?? message}`);
  }
}

function readKey(path: string): Buffer {
  const digits = readTextFile(path).replace(/\s/g, "");
  if (!/^[0-9a-f]{32}$/i.test(digits)) throw new InputError(`${path}: a key is 32 hexadecimal digits`);
  const key = Buffer.from(digits, "hex");
  if (key.every((byte) => byte === key[0])) throw new InputError(`${path}: anyone could guess this key`);
  return key;
}

function readPassword(path: string): string {
  const password = readTextFile(path).replace(/\n+$/, "");
  const { least, most } = PASSWORD_BYTES;
  const bytes = Buffer.byteLength(password);
  if (bytes >= least && bytes <= most && !password.includes("\n")) return password;
  throw new InputError(`${path}: a Wi-Fi password is one line of ${least} to ${most} characters`);
}

export function readSecrets(fleet: Fleet): Secrets {
  function read<T>(
    path: string | undefined,
    reader: (path: string) => T,
    field: string,
    wayOut = "",
  ): T | undefined {
    try {
      return path === undefined ? undefined : reader(path);
    } catch (error) {
      throw fieldError(fleet.source, field, (error as Error).message + wayOut);
    }
  }

  return {
    key: read(fleet.keyFile, readKey, "network.keyFile", "; `fieldcast key FILE` makes a fresh one"),
    wifiPassword: read(fleet.wifi?.passwordFile, readPassword, "network.radio.wifi.passwordFile"),
  };
}
