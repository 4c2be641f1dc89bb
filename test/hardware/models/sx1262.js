// An SX1262 on a TCXO module as its SPI commands show it. It refuses what the datasheet forbids or what would not work.
import { durationMs, hex, modulationFault, tunedTo } from "./signal.js";

const STANDBY = 2;
const RX = 5;
const TX = 6;
const BANDWIDTHS = [7.8, 15.6, 31.25, 62.5, 125, 250, 500];
const OSCILLATOR_ERROR = 0x20;
// prettier-ignore
const REGISTERS_AT_RESET = [[0x0736, 0x09], [0x0740, 0x14], [0x0741, 0x24], [0x0889, 0x04], [0x08ac, 0x94], [0x08d8, 0xc8], [0x08e7, 0x18]];

/** `world` has `refuse(problem)`, `transmit(signal)`, `pinsChanged()` and `rxEnabled()`. */
export function createSx1262(world) {
  let state, registers, buffer, txTimer;
  const word = (bytes, at) => (bytes[at] << 8) | bytes[at + 1];

  function reset() {
    if (txTimer) clearTimeout(txTimer);
    txTimer = undefined;
    state = {
      mode: STANDBY,
      busyPolls: 0,
      irq: 0,
      enabled: 0,
      routed: 0,
      packetType: 0,
      txBase: 0,
      rxBase: 0,
    };
    state.errors = OSCILLATOR_ERROR;
    state.image = [0xe1, 0xe9];
    registers = {};
    REGISTERS_AT_RESET.forEach((pair) => (registers[pair[0]] = pair[1]));
    buffer = new Uint8Array(256);
  }

  function settings() {
    const { modulation, packet } = state;
    return {
      frequencyHz: state.frequencyHz,
      sf: modulation[0],
      bandwidthKHz: BANDWIDTHS[modulation[1]],
      codingRate: 4 + modulation[2],
      lowDataRate: !!modulation[3],
      preamble: word(packet, 0),
      implicitHeader: !!packet[2],
      crc: !!packet[4],
      syncWord: (registers[0x0740] & 0xf0) | (registers[0x0741] >> 4),
      powerDbm: state.powerDbm,
    };
  }

  function raise(flags) {
    state.irq |= flags & state.enabled;
    world.pinsChanged();
  }

  function faultBeforeAir(sending) {
    if (!state.modulation || !state.packet) return "no modulation or packet parameters";
    if (!state.calibratedWithClock) return "no calibration since the TCXO was started";
    if (!state.antennaSwitch) return "the antenna switch not on DIO2";
    if (world.rxEnabled() === sending) return "the antenna's receive switch the wrong way";
    const band = state.frequencyHz / 4e6;
    if (!(band >= state.image[0] && band <= state.image[1])) return "no image calibration for this band";
    if (!(registers[0x0736] & 4) !== !!state.packet[5]) return "erratum 15.4 not applied";
    if (!sending) return modulationFault(settings());
    if (!state.paConfigured || state.powerDbm === undefined) return "no power set";
    if ((registers[0x08d8] & 0x1e) !== 0x1e) return "erratum 15.2 not applied";
    if (!(registers[0x0889] & 4) !== (settings().bandwidthKHz === 500)) return "erratum 15.1 not applied";
    return modulationFault(settings());
  }

  function goOnAir(mode) {
    const fault = faultBeforeAir(mode === TX);
    if (fault) world.refuse("going on air with " + fault);
    else state.mode = mode;
    return !fault;
  }

  function setTx() {
    if (!goOnAir(TX) || model.neverFinishes) return;
    const signal = settings();
    signal.bytes = [];
    for (let at = 0; at < state.packet[3]; at++) signal.bytes.push(buffer[(state.txBase + at) & 255]);
    txTimer = setTimeout(() => {
      txTimer = undefined;
      state.mode = STANDBY;
      raise(0x01);
      world.transmit(signal);
    }, durationMs(signal));
  }

  function setRx(timeout) {
    state.continuous = timeout.join() === "255,255,255";
    state.rxCursor = state.rxBase;
    goOnAir(RX);
  }

  function setLoraParameters(name, values) {
    if (state.packetType === 1) state[name] = values;
    else world.refuse(name + " parameters before the packet type");
  }

  function setPacket(values) {
    setLoraParameters("packet", values);
    // Semtech's driver applies erratum 15.4 after each of these, so the model assumes that each undoes it.
    registers[0x0736] &= ~4;
  }

  function setPa(values) {
    if (values[0] > 4 || values[1] > 7 || values[2] || values[3] !== 1) world.refuse("a harmful PA setting");
    state.paConfigured = true;
    registers[0x08e7] = 0x38;
  }

  function setPower(values) {
    state.powerDbm = (values[0] << 24) >> 24;
    if (state.powerDbm < -9 || state.powerDbm > 22 || values[1] > 7) world.refuse("a power out of range");
  }

  function calibrate() {
    state.calibratedWithClock = state.tcxo && !model.clockBroken;
    if (!state.calibratedWithClock) state.errors |= OSCILLATOR_ERROR;
  }

  /** Opcode, number of parameters (-1 for any), whether it needs standby, and what it does. */
  const WRITES = [
    [0x02, 2, false, (values) => (state.irq &= ~word(values, 0))],
    [0x07, 2, false, () => (state.errors = 0)],
    [0x08, 8, false, (values) => Object.assign(state, { enabled: word(values, 0), routed: word(values, 2) })],
    [
      0x0d,
      -1,
      false,
      (values) => values.slice(2).forEach((each, at) => (registers[word(values, 0) + at] = each)),
    ],
    [0x0e, -1, true, (values) => buffer.set(values.slice(1), values[0])],
    [0x80, 1, false, () => (state.mode = STANDBY)],
    [0x82, 3, true, setRx],
    [0x83, 3, true, setTx],
    [
      0x86,
      4,
      true,
      (values) => (state.frequencyHz = ((word(values, 0) * 65536 + word(values, 2)) * 32e6) / 33554432),
    ],
    [0x89, 1, true, calibrate],
    [0x8a, 1, true, (values) => (state.packetType = values[0])],
    [0x8b, 4, true, (values) => setLoraParameters("modulation", values)],
    [0x8c, 6, true, setPacket],
    [0x8e, 2, true, setPower],
    [0x8f, 2, true, (values) => Object.assign(state, { txBase: values[0], rxBase: values[1] })],
    [0x95, 4, true, setPa],
    [0x96, 1, true, () => {}],
    [0x97, 4, true, (values) => (state.tcxo = values[0] === 2 && word(values, 2) >= 64)],
    [0x98, 2, true, (values) => (state.image = values)],
    [0x9d, 1, true, (values) => (state.antennaSwitch = values[0] === 1)],
  ];

  /** Opcode, where the reply's data starts, and its byte at an index. */
  const READS = [
    [0x11, 2, () => state.packetType],
    [0x12, 2, (at) => [state.irq >> 8, state.irq & 255][at]],
    [0x13, 2, (at) => state.lastFrame[at]],
    [0x14, 2, (at) => state.lastSignal[at]],
    [0x17, 2, (at) => [state.errors >> 8, state.errors & 255][at]],
    [0x1d, 4, (at, bytes) => registers[word(bytes, 1) + at] || 0],
    [0x1e, 3, (at, bytes) => buffer[(bytes[1] + at) & 255]],
  ];

  function execute(opcode, values) {
    const command = WRITES.find((each) => each[0] === opcode);
    if (!command) return world.refuse("unknown command " + hex(opcode));
    if (command[1] >= 0 && values.length !== command[1])
      return world.refuse("wrong length for " + hex(opcode));
    if (command[2] && state.mode !== STANDBY)
      return world.refuse("command " + hex(opcode) + " outside standby");
    if (opcode === 0x80 && txTimer) world.refuse("standby in the middle of a frame");
    command[3](values);
    // Time here is counted in looks at the line, so that a slow interpreter cannot miss it by luck.
    state.busyPolls = 2;
  }

  const model = {
    maxSpiHz: 16e6,
    reset,
    settings,
    listening: () => state.mode === RX,

    level(role) {
      if (role === "dio1") return !!(state.irq & state.routed);
      if (role !== "busy") return false;
      if (state.busyPolls) state.busyPolls--;
      return !!(state.busyPolls || model.busyForever);
    },

    spi(bytes) {
      const status = state.mode << 4;
      const query = READS.find((each) => each[0] === bytes[0]);
      if (state.busyPolls || model.busyForever) world.refuse("command " + hex(bytes[0]) + " while BUSY");
      else if (query) return bytes.map((_, at) => (at < query[1] ? status : query[2](at - query[1], bytes)));
      else execute(bytes[0], bytes.slice(1));
      return bytes.map(() => status);
    },

    /** A frame has begun to arrive, and got as far as its "preamble" or its "header". */
    sense(stage) {
      if (model.listening()) raise(stage === "header" ? 0x14 : 0x04);
    },

    hear(signal, rssiDbm, snrDb, damaged) {
      if (!model.listening() || !tunedTo(settings(), signal)) return;
      if (signal.bytes.length > state.packet[3]) return raise(0x24);
      state.lastFrame = [signal.bytes.length, state.rxCursor & 255];
      state.lastSignal = [-2 * Math.ceil(rssiDbm - Math.min(snrDb, 0)), (snrDb * 4) & 255, -2 * rssiDbm];
      signal.bytes.forEach((value) => (buffer[state.rxCursor++ & 255] = value));
      if (!state.continuous) state.mode = STANDBY;
      raise(damaged && signal.crc ? 0x56 : 0x16);
    },
  };
  reset();
  return model;
}
