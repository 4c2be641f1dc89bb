// One eventful half minute of a six-node network. It runs unchanged on Node and, compiled, on Espruino.
import { stampSeal } from "../../firmware/link/stamp-seal.ts";
import { createNode } from "../../firmware/node.ts";
import { createScriptedHal } from "../../hal/mock/scripted-hal.ts";
import { createRandom } from "../../hal/random.ts";

//   1 - 2 - 4 - 6
//    \  |   |  /
//      3 -- 5
const NEIGHBOURS = { 1: [2, 3], 2: [1, 3, 4], 3: [1, 2, 5], 4: [2, 5, 6], 5: [3, 4, 6], 6: [4, 5] };
const GROUPS = { 1: [1], 2: [], 3: [], 4: [2], 5: [], 6: [1] };
const LOSS = 0.03;
/** The clock passes 2^32 during the run. */
const START_MS = 4294967296 - 10000;

export const KEY = new Uint8Array([43, 126, 21, 22, 40, 174, 210, 166, 171, 247, 21, 136, 9, 207, 79, 60]);

/** Calls `log` for each frame, delivery and report of progress, and at the end with each node's state. */
export function playNetwork({ protocol, text, cipher, log }) {
  const clock = createScriptedHal(text, { startMs: START_MS });
  const air = createRandom(7);
  const stations = {};
  const at = (seconds, task) => clock.after(seconds * 1000, task);
  const micros = () => Math.floor((clock.now() - START_MS) * 1000);

  function broadcast(id, frame) {
    for (const peer of NEIGHBOURS[id]) {
      const rssiDbm = -60 - 3 * (id + peer) - 5 * air.random();
      if (stations[peer].running && air.random() > LOSS) stations[peer].hal.inject(frame, rssiDbm, 6);
    }
  }

  function start(id) {
    const hal = createScriptedHal(text, { seed: id, cipher, files: stations[id]?.hal.files });
    const station = (stations[id] = { hal, running: true });
    hal.now = clock.now;
    hal.cancel = clock.cancel;
    hal.after = (ms, task) => clock.after(ms, () => station.running && task());
    hal.radio.send = (reused, done) => {
      const frame = new Uint8Array(reused);
      log(`frame ${micros()} ${id} ${frame.join()}`);
      hal.after(hal.radio.airtimeMs(frame.length), () => {
        broadcast(id, frame);
        done(true);
      });
    };
    // Node 5 knows neither its battery nor its place.
    if (id !== 5) {
      hal.setBattery(35 + ((id * 37) % 60));
      hal.setPosition({
        latitude: 47.3 + id * 0.0007,
        longitude: -8.51 - (id % 2) * 0.0011,
        speedMps: id / 3,
      });
    }
    station.node = createNode(hal, { id, protocol, groups: GROUPS[id], seal: cipher && stampSeal(5e12) });
    station.node.onMessage(({ from, payload }) => log(`message ${micros()} ${id} ${from} ${payload.join()}`));
  }

  function send(id, group, value, priority) {
    const onProgress = ({ state, reason }) => log(`progress ${id} ${state} ${reason}`);
    stations[id].node.send(group, value, { priority, onProgress });
  }

  for (let id = 1; id <= 6; id++) start(id);
  for (let round = 0; round < 7; round++) at(1 + 4.1 * round, () => send(1, 1, { round, at: [0.1, -round] }));
  at(3, () => stations[5].node.join(1));
  at(6, () => send(3, 2, 'é "€" \\', 0));
  at(8, () => stations[3].hal.setBattery(3));
  at(9, () => send(6, 1, new Uint8Array([0, 128, 255]), 3));
  at(12, () => (stations[2].running = false));
  at(13, () => stations[3].hal.setBattery(80));
  at(15, () => stations[4].hal.setPosition({ latitude: 47.3041, longitude: -8.5123, speedMps: 12.5 }));
  at(18, () => stations[5].node.leave(1));
  at(21, () => start(2));
  at(23, () => send(6, 2, null, 1));
  clock.advance(30000);

  for (let id = 1; id <= 6; id++) {
    const { roles, counters, tables } = stations[id].node.status();
    log(`state ${id} ${JSON.stringify({ roles, counters, tables })}`);
  }
}
