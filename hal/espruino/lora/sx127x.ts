// Semtech SX1276, SX1277 and SX1278, with the antenna on PA_BOOST.
import { lowDataRate } from "../../lora.ts";
import {
  FRAME,
  plainArray,
  PREAMBLE,
  QUIET,
  SYNC_WORD,
  transfer,
  waitWhile,
  type LoraChip,
  type LoraSettings,
} from "./bus.ts";

const FIFO = 0x00;
const OP_MODE = 0x01;
const FREQUENCY = 0x06;
const PA_CONFIG = 0x09;
const CURRENT_LIMIT = 0x0b;
const LNA = 0x0c;
const FIFO_POINTER = 0x0d;
const FIFO_BASES = 0x0e;
const RX_START = 0x10;
const IRQ_FLAGS = 0x12;
const MODEM_CONFIG = 0x1d;
const PREAMBLE_LENGTH = 0x20;
const PAYLOAD_LENGTH = 0x22;
const MODEM_CONFIG_3 = 0x26;
const IF_FREQUENCY = 0x2f;
const DETECT_OPTIMIZE = 0x31;
const HIGH_BANDWIDTH_1 = 0x36;
const SYNC = 0x39;
const HIGH_BANDWIDTH_2 = 0x3a;
/** On the FSK page. */
const IMAGE_CALIBRATION = 0x3b;
const DIO_MAPPING = 0x40;
const VERSION = 0x42;

const FSK_SLEEP = 0x00;
const SLEEP = 0x80;
const STANDBY = 0x81;
const TRANSMIT = 0x83;
const RECEIVE = 0x85;

const RX_DONE = 0x40;
const CRC_ERROR = 0x20;
const TX_DONE = 0x08;

// Places in one burst that starts at RX_START.
const AT_FLAGS = 2;
const AT_LENGTH = 3;
const AT_MODEM_STATUS = 8;
const AT_SNR = 9;
const AT_RSSI = 10;
const AT_HOP_CHANNEL = 12;

export function sx127x(settings: LoraSettings): LoraChip | undefined {
  const highBand = settings.frequencyHz > 600e6;
  const steps = Math.round(settings.frequencyHz / 61.03515625);
  const bandwidthCode = 6 + [62.5, 125, 250, 500].indexOf(settings.bandwidthKHz);
  const config2 = (settings.sf << 4) | 0x04; // with a CRC

  function read(address: number, count: number): Uint8Array {
    return transfer(settings, address, count).subarray(1);
  }

  function get(address: number): number {
    return transfer(settings, address, 1)[1];
  }

  function set(address: number, values: number | number[]): void {
    transfer(settings, [address | 0x80, values], 0);
  }

  function flags(): number {
    const seen = get(IRQ_FLAGS);
    // No chip raises them all: this is a dead bus.
    if (seen === 0xff) throw new Error("it has stopped answering");
    return seen;
  }

  function enter(mode: number, dio0: number): void {
    set(DIO_MAPPING, dio0);
    set(IRQ_FLAGS, 0xff);
    set(OP_MODE, mode);
  }

  function applyErrata(): void {
    const wide = settings.bandwidthKHz === 500;
    set(HIGH_BANDWIDTH_1, wide ? 0x02 : 0x03);
    set(DETECT_OPTIMIZE, (get(DETECT_OPTIMIZE) & 0x7f) | (wide ? 0x80 : 0));
    if (wide) set(HIGH_BANDWIDTH_2, highBand ? 0x64 : 0x7f);
    else set(IF_FREQUENCY, [0x40, 0x00]);
  }

  const version = get(VERSION);
  if (version < 0x11 || version > 0x13) return;

  // The chip calibrates itself for 434 MHz only, and can do it again only in FSK standby, where it wakes.
  set(PA_CONFIG, 0);
  set(FREQUENCY, [steps >> 16, (steps >> 8) & 255, steps & 255]);
  set(IMAGE_CALIBRATION, get(IMAGE_CALIBRATION) | 0x40);
  waitWhile(() => get(IMAGE_CALIBRATION) & 0x20, "its calibration never ends");

  set(OP_MODE, FSK_SLEEP);
  set(OP_MODE, SLEEP);
  if (get(OP_MODE) !== SLEEP) throw new Error("it does not enter LoRa mode");
  set(PA_CONFIG, 0x80 | (settings.powerDbm - 2));
  set(CURRENT_LIMIT, 0x2f); // 120 mA
  set(LNA, highBand ? 0x23 : 0x20);
  set(FIFO_BASES, [0, 0]);
  set(MODEM_CONFIG, [(bandwidthCode << 4) | ((settings.codingRate - 4) << 1), config2]);
  set(MODEM_CONFIG_3, lowDataRate(settings) ? 0x0c : 0x04);
  set(PREAMBLE_LENGTH, [settings.preambleSymbols >> 8, settings.preambleSymbols & 255]);
  set(SYNC, SYNC_WORD);
  applyErrata();

  return {
    name: "SX127x",
    interruptPin: settings.dio0!,

    receive() {
      set(OP_MODE, STANDBY);
      enter(RECEIVE, 0x00);
    },

    transmit(frame) {
      set(OP_MODE, STANDBY);
      set(FIFO_POINTER, 0);
      set(FIFO, plainArray(frame));
      set(PAYLOAD_LENGTH, frame.length);
      enter(TRANSMIT, 0x40);
    },

    transmitted: () => !!(flags() & TX_DONE),

    collect(onFrame) {
      if (!(flags() & RX_DONE)) return false;
      const state = read(RX_START, AT_HOP_CHANNEL + 1);
      set(IRQ_FLAGS, state[AT_FLAGS]);
      // A frame whose header announces no CRC raises no error, however damaged it is.
      if (!(state[AT_FLAGS] & CRC_ERROR) && state[AT_HOP_CHANNEL] & 0x40 && state[AT_LENGTH]) {
        const snrDb = ((state[AT_SNR] << 24) >> 24) / 4;
        const aboveFloorDb = snrDb < 0 ? state[AT_RSSI] + snrDb : (state[AT_RSSI] * 16) / 15;
        set(FIFO_POINTER, state[0]);
        onFrame(read(FIFO, state[AT_LENGTH]), Math.round(aboveFloorDb) - (highBand ? 157 : 164), snrDb);
      }
      return true;
    },

    activity() {
      const state = read(RX_START, AT_MODEM_STATUS + 1);
      if (state[AT_FLAGS] & RX_DONE || state[AT_MODEM_STATUS] & 0x08) return FRAME;
      return state[AT_MODEM_STATUS] & 0x03 ? PREAMBLE : QUIET;
    },

    listening: () => get(OP_MODE) === RECEIVE && get(MODEM_CONFIG + 1) === config2,
  };
}
