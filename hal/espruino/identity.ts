// What makes one board this node. It is stored apart from the bundle, so that a bundle holds no secret.

declare function require(name: "Storage"): { readJSON(name: string, quietly: true): Identity | undefined };

export const IDENTITY_FILE = "fc.id";
export const IDENTITY_VERSION = 1;

export type UdpPeer = readonly [port: number, address: string];
export type UdpSettings = readonly [listen: number, sendTo: readonly UdpPeer[]];
export type WifiSettings = readonly [ssidBase64: string, passwordBase64: string];

/** A JSON list, since the build shortens the names of fields. */
export type Identity = readonly [
  version: number,
  id: number,
  seed: number,
  groups: readonly number[],
  firstStamp: number,
  keyBase64: string | null,
  udp: UdpSettings | null,
  wifi: WifiSettings | null,
];

export function readIdentity(): Identity {
  // Read quietly: a parser's complaint would quote the key.
  const identity = require("Storage").readJSON(IDENTITY_FILE, true);
  if (identity && identity[0] === IDENTITY_VERSION) return identity;
  throw new Error(
    IDENTITY_FILE + (identity ? " is from a newer Fieldcast" : " is missing") + "; flash again",
  );
}
