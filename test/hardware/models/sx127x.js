// An SX1276 as its SPI registers show it. It refuses what the datasheet forbids or what would not work.
import { durationMs, hex, modulationFault, tunedTo } from "./signal.js";

const SLEEP = 0;
const STANDBY = 1;
const TX = 3;
const RX = 5;
const BANDWIDTHS = [7.8, 10.4, 15.6, 20.8, 31.25, 41.7, 62.5, 125, 250, 500];
// prettier-ignore
const SHARED_AT_RESET = [[0x01, 0x09], [0x06, 0x6c], [0x07, 0x80], [0x09, 0x4f], [0x0b, 0x2b], [0x0c, 0x20], [0x42, 0x12], [0x4d, 0x84]];
// prettier-ignore
const LORA_AT_RESET = [[0x0e, 0x80], [0x1d, 0x72], [0x1e, 0x70], [0x1f, 0x64], [0x21, 0x08], [0x22, 0x01], [0x23, 0xff], [0x2f, 0x20], [0x31, 0xc3], [0x33, 0x27], [0x36, 0x03], [0x37, 0x0a], [0x39, 0x12], [0x3a, 0x52], [0x3b, 0x1d]];
const READ_ONLY = [0x10, 0x13, 0x14, 0x15, 0x16, 0x17, 0x18, 0x19, 0x1a, 0x1b, 0x1c, 0x42];
const WRITABLE_IN_ANY_MODE = [0x01, 0x0d, 0x11, 0x12, 0x40];

/** `world` has `refuse(problem)`, `transmit(signal)` and `pinsChanged()`. */
export function createSx127x(world) {
  let registers, fskPage, fifo, calibratedHz, calibrationPolls, rxCursor, txTimer;
  const mode = () => registers[1] & 7;
  const isLora = () => registers[1] >= 0x80;
  const frequencyHz = () => ((registers[6] << 16) | (registers[7] << 8) | registers[8]) * (32e6 / 524288);
  const rssiOffset = () => (frequencyHz() > 779e6 ? 157 : 164);

  function reset() {
    if (txTimer) clearTimeout(txTimer);
    txTimer = undefined;
    registers = new Uint8Array(128);
    fskPage = new Uint8Array(128);
    fifo = new Uint8Array(256);
    SHARED_AT_RESET.concat(LORA_AT_RESET).forEach((pair) => (registers[pair[0]] = pair[1]));
    fskPage[0x3b] = 0x82;
    calibratedHz = 434e6;
    calibrationPolls = 0;
  }

  function settings() {
    return {
      frequencyHz: frequencyHz(),
      sf: registers[0x1e] >> 4,
      bandwidthKHz: BANDWIDTHS[registers[0x1d] >> 4],
      codingRate: 4 + ((registers[0x1d] >> 1) & 7),
      implicitHeader: !!(registers[0x1d] & 1),
      crc: !!(registers[0x1e] & 4),
      lowDataRate: !!(registers[0x26] & 8),
      preamble: (registers[0x20] << 8) | registers[0x21],
      syncWord: registers[0x39],
      powerDbm: (registers[9] & 15) + (registers[0x4d] === 0x87 ? 5 : 2),
    };
  }

  function raise(flags) {
    registers[0x12] |= flags & ~registers[0x11];
    world.pinsChanged();
  }

  function checkBeforeAir() {
    const now = settings();
    const wide = now.bandwidthKHz === 500;
    const sensitivityFixed = wide
      ? registers[0x36] === 2 && registers[0x3a] === (now.frequencyHz > 779e6 ? 0x64 : 0x7f)
      : registers[0x36] === 3;
    const spursFixed = wide ? registers[0x31] & 0x80 : !(registers[0x31] & 0x80) && registers[0x2f] === 0x40;
    if (!isLora()) return "FSK mode";
    if (now.sf < 7 || now.sf > 12) return "a spreading factor that needs other settings";
    if (now.preamble < 6) return "a preamble below 6 symbols";
    if (Math.abs(now.frequencyHz - calibratedHz) > 20e6) return "no image calibration for this band";
    if (!sensitivityFixed) return "erratum 2.1 not applied";
    if (!spursFixed) return "erratum 2.3 not applied";
    return modulationFault(now);
  }

  function startSending() {
    if (!(registers[9] & 0x80)) world.refuse("sending through RFO, which these boards do not wire");
    if (!registers[0x22]) world.refuse("sending an empty payload");
    const signal = settings();
    signal.bytes = [];
    for (let at = 0; at < registers[0x22]; at++) signal.bytes.push(fifo[(registers[0x0e] + at) & 255]);
    if (model.neverFinishes) return;
    txTimer = setTimeout(() => {
      txTimer = undefined;
      registers[1] = (registers[1] & 0xf8) | STANDBY;
      raise(0x08);
      world.transmit(signal);
    }, durationMs(signal));
  }

  function setMode(value) {
    if ((value ^ registers[1]) & 0x80 && mode() !== SLEEP)
      return world.refuse("the LoRa bit changed outside sleep");
    if (txTimer) world.refuse("a change of mode in the middle of a frame");
    registers[1] = value;
    registers[0x18] = mode() === RX ? 0x04 : 0x10;
    rxCursor = registers[0x0f];
    if (mode() === SLEEP) fifo.fill(0);
    const fault = (mode() === TX || mode() === RX) && checkBeforeAir();
    if (fault) world.refuse("going on air with " + fault);
    if (mode() === TX) startSending();
  }

  function writeFskPage(address, value) {
    if (address !== 0x3b) return world.refuse("LoRa register " + hex(address) + " written in FSK mode");
    if (!(value & 0x40)) return;
    if (mode() !== STANDBY) return world.refuse("calibration outside standby");
    calibrationPolls = 2;
    calibratedHz = frequencyHz();
  }

  const onFskPage = (address) => !isLora() && address >= 0x0d && address <= 0x3f;

  function write(address, value) {
    if (calibrationPolls) return world.refuse("a write during calibration");
    if (onFskPage(address)) return writeFskPage(address, value);
    if (READ_ONLY.indexOf(address) >= 0) return world.refuse("a write to read-only register " + hex(address));
    if (address === 0 && mode() !== STANDBY) return world.refuse("the FIFO filled outside standby");
    if (mode() > STANDBY && WRITABLE_IN_ANY_MODE.indexOf(address) < 0) {
      return world.refuse("register " + hex(address) + " set outside sleep and standby");
    }
    if (address === 0) fifo[registers[0x0d]++] = value;
    else if (address === 1) setMode(value);
    else if (address === 0x12) registers[0x12] &= ~value;
    else registers[address] = value;
  }

  function read(address) {
    if (address === 0x3b && calibrationPolls) return --calibrationPolls ? 0xa2 : 0x82;
    if (onFskPage(address)) return fskPage[address];
    if (address) return registers[address];
    if (mode() === SLEEP) world.refuse("the FIFO read in sleep");
    return fifo[registers[0x0d]++];
  }

  const model = {
    maxSpiHz: 10e6,
    reset,
    settings,
    listening: () => isLora() && mode() === RX,
    level: (role) => role === "dio0" && !!(registers[0x12] & [0x40, 0x08, 0x04, 0][registers[0x40] >> 6]),

    spi(bytes) {
      const first = bytes[0] & 0x7f;
      return bytes.map((value, index) => {
        const address = first && (first + index - 1) & 0x7f;
        if (index && bytes[0] & 0x80) write(address, value);
        else if (index) return read(address);
        return 0;
      });
    },

    /** A frame has begun to arrive, and got as far as its "preamble" or its "header". */
    sense(stage) {
      if (model.listening()) registers[0x18] = stage === "header" ? 0x0f : 0x05;
    },

    hear(signal, rssiDbm, snrDb, damaged) {
      if (!model.listening() || !tunedTo(settings(), signal)) return;
      const aboveFloor = rssiDbm + rssiOffset();
      registers[0x10] = rxCursor;
      signal.bytes.forEach((value) => (fifo[rxCursor++ & 255] = value));
      registers[0x13] = signal.bytes.length;
      registers[0x18] = 0x04;
      registers[0x19] = (snrDb * 4) & 255;
      registers[0x1a] = Math.round(snrDb < 0 ? aboveFloor - snrDb : (aboveFloor * 15) / 16);
      registers[0x1c] = signal.crc ? 0x40 : 0;
      raise(damaged && signal.crc ? 0x70 : 0x50);
    },
  };
  reset();
  return model;
}
