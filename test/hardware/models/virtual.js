/* global print, AES, E */
// Makes Espruino's Linux build pass for a real board. It is stored as `.boot0`, which runs at every start.
import { createBoard } from "./board.js";

const BUILDS = {
  "t-beam": ["ESP32", 5000, ["encrypt", "decrypt"]],
  "xiao-sx1262": ["XIAOBLE", 13000, ["ccmEncrypt", "ccmDecrypt"]],
  puckjs: ["PUCKJS", 2500, ["encrypt", "decrypt"]],
};
const GPS_WITHOUT_FIX = "$GNGGA,,,,,,0,00,,,,,,,*78\r\n";

/** What the board sends is printed after "AIR", for the test to pass to the others' `model.hear`. */
export function disguise(name, wiring) {
  const [build, free, ciphers] = BUILDS[name];
  const board = createBoard(name, wiring, (signal) => print("AIR " + JSON.stringify(signal)));
  const aes = {};
  ciphers.forEach((each) => (aes[each] = AES[each]));
  const env = { BOARD: build, VERSION: process.env.VERSION };
  Object.assign(global, board.globals, {
    model: board,
    AES: aes,
    process: { env, memory: () => ({ free }) },
  });
  // Espruino's `Object.assign` does not take `E`.
  Object.keys(board.E).forEach((each) => (E[each] = board.E[each]));
  // The flasher clears all timers, so the receiver starts to talk when it is listened to.
  ["Serial1", "Serial2"].forEach((port) => {
    const uart = board.globals[port];
    if (!uart) return;
    const on = uart.on;
    uart.on = (event, listener) => {
      on(event, listener);
      setInterval(() => board.gpsSays(GPS_WITHOUT_FIX), 500);
    };
  });
}
