export interface TcpAddress {
  readonly host: string;
  readonly port: number;
}

/** The parts of `tcp://host:port`; `undefined` for anything else. */
export function tcpAddress(port: string): TcpAddress | undefined {
  const parts = /^tcp:\/\/(?:\[([0-9a-f:]+)\]|([\w.-]+)):(\d{1,5})\/?$/i.exec(port);
  const number = Number(parts?.[3]);
  if (!parts || number < 1 || number > 65535) return undefined;
  const host = (parts[1] ?? parts[2]).toLowerCase();
  return { host: host === "localhost" ? "127.0.0.1" : host, port: number };
}

export function isLoopback(host: string): boolean {
  return /^(127(\.\d+){3}|::1)$/.test(host);
}
