// Fleets of virtual boards on free loopback ports, in scratch folders.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { scratchFolder } from "./cli.js";

export async function freeTcpPort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function freeUdpPort() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  const { port } = socket.address();
  socket.close();
  return port;
}

async function distinct(count, draw) {
  const ports = new Set();
  while (ports.size < count) ports.add(await draw());
  return [...ports];
}

/** A fleet file's content: nodes n1, n2, … in a line, each hearing only its neighbours, the ends in group 1. */
export async function lineOfBoards(count, network = { open: true }) {
  const tcp = await distinct(count, freeTcpPort);
  const udp = await distinct(count, freeUdpPort);
  return {
    network: { protocol: "flood", radio: { profile: "udp" }, ...network },
    nodes: tcp.map((port, index) => ({
      id: index + 1,
      name: `n${index + 1}`,
      board: "virtual",
      port: `tcp://127.0.0.1:${port}`,
      groups: index === 0 || index === count - 1 ? [1] : [],
      udp: {
        listen: udp[index],
        sendTo: [udp[index - 1], udp[index + 1]].filter(Boolean).map((each) => `127.0.0.1:${each}`),
      },
    })),
  };
}

/** Writes the fleet file, and any other files by name, and returns the fleet file's path. */
export function writeFleet(content, files = {}, folder = scratchFolder()) {
  for (const [name, text] of Object.entries({ ...files, "flash.config.json": JSON.stringify(content) })) {
    writeFileSync(join(folder, name), text);
  }
  return join(folder, "flash.config.json");
}

/** Resolves with the first truthy result of `check`. */
export async function until(check, what, timeoutMs = 40000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(50)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`gave up waiting for ${what}`);
}

/** A server on loopback that stands where a board would. Resolves with `{ port, close }`. */
export async function fakePort(onConnection) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on("error", () => {}));
    onConnection(socket);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    port: `tcp://127.0.0.1:${server.address().port}`,
    close() {
      sockets.forEach((socket) => socket.destroy());
      server.close();
    },
  };
}

/**
 * A cable to a virtual board. `toBoard(text, hostSocket)` returns what arrives of each write.
 * `heard` gathers all that the board says.
 */
export async function cableTo(board, toBoard = (text) => text) {
  const cable = await fakePort((host) => {
    const far = connect({ ...board.address, noDelay: true }).on("error", () => {});
    host.on("data", (chunk) => far.write(toBoard(chunk.toString("latin1"), host), "latin1"));
    far.on("data", (chunk) => {
      cable.heard += chunk.toString("latin1");
      host.write(chunk);
    });
    host.on("close", () => far.destroy());
    far.on("close", () => host.destroy());
  });
  cable.heard = "";
  return cable;
}
