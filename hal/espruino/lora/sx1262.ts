// Semtech SX1262, on a module with a 1.8 V TCXO on DIO3, the antenna switch on DIO2 and the DC-DC inductor.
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

declare function digitalRead(pin: number): number;
declare function digitalWrite(pin: number, level: number): void;

const CLEAR_IRQ = 0x02;
const CLEAR_ERRORS = 0x07;
const SET_IRQ_MASKS = 0x08;
const WRITE_REGISTER = 0x0d;
const WRITE_BUFFER = 0x0e;
const GET_PACKET_TYPE = 0x11;
const GET_IRQ = 0x12;
const GET_RX_BUFFER = 0x13;
const GET_PACKET_STATUS = 0x14;
const GET_ERRORS = 0x17;
const READ_REGISTER = 0x1d;
const READ_BUFFER = 0x1e;
const SET_STANDBY = 0x80;
const SET_RX = 0x82;
const SET_TX = 0x83;
const SET_FREQUENCY = 0x86;
const CALIBRATE = 0x89;
const SET_PACKET_TYPE = 0x8a;
const SET_MODULATION = 0x8b;
const SET_PACKET = 0x8c;
const SET_TX_POWER = 0x8e;
const SET_BUFFER_BASES = 0x8f;
const SET_PA = 0x95;
const SET_REGULATOR = 0x96;
const SET_TCXO = 0x97;
const CALIBRATE_IMAGE = 0x98;
const SET_DIO2_SWITCH = 0x9d;

const IQ_POLARITY = 0x0736;
const SYNC = 0x0740;
const TX_MODULATION = 0x0889;
const RX_GAIN = 0x08ac;
const TX_CLAMP = 0x08d8;
const CURRENT_LIMIT = 0x08e7;

const TX_DONE = 0x01;
const RX_DONE = 0x02;
const PREAMBLE_DETECTED = 0x04;
const HEADER_VALID = 0x10;
const HEADER_ERROR = 0x20;
const CRC_ERROR = 0x40;

const LORA = 1;
const MODE_RX = 5;

export function sx1262(settings: LoraSettings): LoraChip | undefined {
  const steps = Math.round(settings.frequencyHz * 1.048576);
  const megahertz = settings.frequencyHz / 1e6;

  function isBusy(): number {
    return digitalRead(settings.busy!);
  }

  function exchange(bytes: unknown[], readBytes: number): Uint8Array {
    if (isBusy()) waitWhile(isBusy, "its BUSY line stays high");
    return transfer(settings, bytes, readBytes);
  }

  function command(opcode: number, parameters: unknown): void {
    exchange([opcode, parameters], 0);
  }

  /** The chip's status comes first, then `count` bytes. */
  function query(request: number[], count: number): Uint8Array {
    return exchange(request, count + 1).subarray(request.length);
  }

  function get(address: number): number {
    return query([READ_REGISTER, address >> 8, address & 255], 1)[1];
  }

  function set(address: number, values: number | number[]): void {
    command(WRITE_REGISTER, [address >> 8, address & 255, values]);
  }

  function flags(): number {
    const reply = query([GET_IRQ], 2);
    // No bit of the high byte is enabled, so this is a dead bus, which reads as all ones.
    if (reply[1]) throw new Error("it has stopped answering");
    return reply[2];
  }

  /** The length stays in force as the longest frame that can be received, so it is set for both directions. */
  function prepare(frameBytes: number, rxEnable: number): void {
    command(SET_STANDBY, 0);
    command(SET_PACKET, [settings.preambleSymbols >> 8, settings.preambleSymbols & 255, 0, frameBytes, 1, 0]);
    set(IQ_POLARITY, get(IQ_POLARITY) | 0x04); // erratum 15.4, due after every SET_PACKET
    command(CLEAR_IRQ, [0xff, 0xff]);
    if (settings.rxEnable !== undefined) digitalWrite(settings.rxEnable, rxEnable);
  }

  // An SX127x takes these for harmless reads, so this driver probes first.
  if (isBusy() || get(SYNC) !== 0x14 || get(SYNC + 1) !== 0x24) return;

  command(SET_STANDBY, 0);
  command(SET_TCXO, [0x02, 0x00, 0x01, 0x40]); // 1.8 V, 5 ms to settle
  // The chip has already tried to calibrate without its clock, and noted that as an error.
  command(CLEAR_ERRORS, [0, 0]);
  command(CALIBRATE, 0x7f);
  command(SET_REGULATOR, 1);
  command(SET_DIO2_SWITCH, 1);
  command(SET_PACKET_TYPE, LORA);
  command(CALIBRATE_IMAGE, megahertz > 900 ? [0xe1, 0xe9] : megahertz > 600 ? [0xd7, 0xdb] : [0x6b, 0x6f]);
  command(SET_FREQUENCY, [steps >> 24, (steps >> 16) & 255, (steps >> 8) & 255, steps & 255]);
  command(SET_PA, [0x04, 0x07, 0x00, 0x01]);
  set(TX_CLAMP, get(TX_CLAMP) | 0x1e); // erratum 15.2
  command(SET_TX_POWER, [settings.powerDbm & 255, 0x04]);
  set(CURRENT_LIMIT, 0x38); // 140 mA
  command(SET_BUFFER_BASES, [0, 0]);
  const bandwidthCode = 3 + [62.5, 125, 250, 500].indexOf(settings.bandwidthKHz);
  command(SET_MODULATION, [settings.sf, bandwidthCode, settings.codingRate - 4, +lowDataRate(settings)]);
  set(TX_MODULATION, (get(TX_MODULATION) & 0xfb) | (settings.bandwidthKHz === 500 ? 0 : 0x04)); // erratum 15.1
  set(SYNC, [(SYNC_WORD & 0xf0) | 4, ((SYNC_WORD & 0x0f) << 4) | 4]);
  set(RX_GAIN, 0x96);
  const ends = TX_DONE | RX_DONE | HEADER_ERROR;
  command(SET_IRQ_MASKS, [0, ends | CRC_ERROR | PREAMBLE_DETECTED | HEADER_VALID, 0, ends, 0, 0, 0, 0]);
  const errors = query([GET_ERRORS], 2);
  if (errors[1] || errors[2])
    throw new Error("it reports error 0x" + ((errors[1] << 8) | errors[2]).toString(16));

  return {
    name: "SX1262",
    interruptPin: settings.dio1!,

    receive() {
      prepare(255, 1);
      command(SET_RX, [0xff, 0xff, 0xff]);
    },

    transmit(frame) {
      prepare(frame.length, 0);
      command(WRITE_BUFFER, [0, plainArray(frame)]);
      command(SET_TX, [0, 0, 0]);
    },

    transmitted: () => !!(flags() & TX_DONE),

    collect(onFrame) {
      const seen = flags();
      if (!(seen & (RX_DONE | HEADER_ERROR))) return false;
      command(CLEAR_IRQ, [0, seen]);
      if (seen & RX_DONE && !(seen & CRC_ERROR)) {
        const place = query([GET_RX_BUFFER], 2);
        const signal = query([GET_PACKET_STATUS], 3);
        const snrDb = ((signal[2] << 24) >> 24) / 4;
        // Below the noise, only the despread figure is the signal's own strength, as the SX127x reports it.
        const rssiDbm = -(signal[snrDb < 0 ? 3 : 1] >> 1);
        if (place[1]) onFrame(query([READ_BUFFER, place[2]], place[1]).subarray(1), rssiDbm, snrDb);
      }
      return true;
    },

    activity() {
      const seen = flags();
      return seen & (RX_DONE | HEADER_VALID) ? FRAME : seen & PREAMBLE_DETECTED ? PREAMBLE : QUIET;
    },

    listening() {
      const reply = query([GET_PACKET_TYPE], 1);
      return ((reply[0] >> 4) & 7) === MODE_RX && reply[1] === LORA;
    },
  };
}
