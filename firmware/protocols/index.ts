import * as list from "./list.ts";
import type { ProtocolModule } from "./protocol.ts";

export type ProtocolName = keyof typeof list;

export const protocols = list as unknown as Readonly<Record<ProtocolName, ProtocolModule>>;
export const protocolNames = Object.keys(list) as ProtocolName[];
export const DEFAULT_PROTOCOL: ProtocolName = "braid";
