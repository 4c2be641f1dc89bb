import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createSimulation } from "../../sim-harness/index.ts";
import { scratchFolder } from "../support/cli.js";

export const wifi = { profile: "wifi-2mbps" };
export const lora = {
  profile: "lora",
  region: "EU868",
  frequencyMHz: 869.525,
  sf: 7,
  bandwidthKHz: 125,
  powerDbm: 14,
};

/** `count` nodes in a row, each linked both ways to its neighbours. */
export function line(count) {
  const ids = Array.from({ length: count - 1 }, (_, index) => index + 1);
  return {
    count,
    links: ids.flatMap((id) => [
      [id, id + 1],
      [id + 1, id],
    ]),
  };
}

export function along(...xs) {
  return { positionsM: xs.map((x) => [x, 0]) };
}

/** Node 1 floods ten messages to node 3, one a second from 5 s, through node 2. */
export function chain(extra) {
  return {
    durationS: 20,
    protocol: "flood",
    radio: wifi,
    nodes: line(3),
    groups: [{ id: 1, members: [3] }],
    traffic: [{ from: [1], group: 1, perSecond: 1, bytes: 20, startS: 5, stopS: 15 }],
    ...extra,
  };
}

/** A field of bare radios. `heard[id]` lists what each has received. */
export function bareRadios(scenario) {
  const simulation = createSimulation({ durationS: 1e4, protocol: "flood", ...scenario });
  const radios = {};
  const heard = {};
  for (let id = 1; id <= simulation.nodeCount; id++) {
    heard[id] = [];
    radios[id] = simulation.eavesdrop(id);
    radios[id].onFrame((frame, rssiDbm, snrDb) => {
      heard[id].push({ from: frame[0], rssiDbm, snrDb, atMs: simulation.nowS * 1000 });
    });
  }
  return {
    simulation,
    heard,
    send: (id, bytes = 20) => radios[id].send(new Uint8Array(bytes).fill(id)),
    wait: (ms) => simulation.runUntil(simulation.nowS + ms / 1000),
    sendersHeardBy: (id) => heard[id].map(({ from }) => from),
  };
}

/** A simulation, and the HAL of each node's latest boot. */
export function withHals(scenario, options) {
  const hals = {};
  const simulation = createSimulation(scenario, { ...options, wrapHal: (hal, { id }) => (hals[id] = hal) });
  return { simulation, hals };
}

/** Writes the files into a new folder, objects as JSON. Returns a function that gives paths within it. */
export function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    const raw = typeof content === "string" || content instanceof Uint8Array;
    writeFileSync(join(folder, name), raw ? content : JSON.stringify(content));
  }
  return (...names) => join(folder, ...names);
}

export function assertNear(actual, expected, tolerance) {
  if (Math.abs(actual - expected) <= tolerance) return;
  throw new Error(`expected ${expected} ± ${tolerance}, not ${actual}`);
}
