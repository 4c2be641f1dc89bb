import { randomInt } from "node:crypto";
import { stampAt } from "../../firmware/link/stamp-seal.ts";
import { IDENTITY_VERSION, type Identity } from "../../hal/espruino/identity.ts";
import type { Fleet, FleetNode } from "./fleet.ts";
import { readSecrets } from "./secrets.ts";

const base64 = (content: string | Buffer): string => Buffer.from(content).toString("base64");

/** The content of a node's identity file, with a fresh seed. It holds the key: store it, and show it nowhere. */
export function identityFile(fleet: Fleet, node: FleetNode): string {
  const { key, wifiPassword = "" } = readSecrets(fleet);
  const identity: Identity = [
    IDENTITY_VERSION,
    node.id,
    randomInt(2 ** 31),
    node.groups,
    stampAt(Date.now()),
    key ? base64(key) : null,
    node.udp ?? null,
    fleet.wifi && node.board !== "virtual" ? [base64(fleet.wifi.ssid), base64(wifiPassword)] : null,
  ];
  return JSON.stringify(identity);
}
