// The T-Beam's AXP192 or AXP2101 as its I2C registers show it.

// Each rail is its enable register and bit, then its voltage field's register, mask and value for 3.3 V.
const KINDS = {
  axp192: {
    id: 0x03,
    vital: [0x12, 0x03],
    radio: [0x12, 0x04, 0x28, 0xf0, 0xf0],
    gps: [0x12, 0x08, 0x28, 0x0f, 0x0f],
    measure(registers, millivolts) {
      const count = registers[0x82] & 0x80 ? Math.round(millivolts / 1.1) : 0;
      registers.set([count >> 4, 0xa0 | (count & 15)], 0x78);
      registers[0x01] = millivolts ? 0x20 : 0;
    },
  },
  axp2101: {
    id: 0x4a,
    vital: [0x80, 0x01],
    radio: [0x90, 0x02, 0x93, 0x1f, 0x1c],
    gps: [0x90, 0x04, 0x94, 0x1f, 0x1c],
    measure(registers, millivolts) {
      const count = registers[0x30] & 1 ? millivolts : 0;
      registers.set([0xc0 | (count >> 8), count & 255], 0x34);
      registers[0x00] = millivolts && registers[0x68] & 1 ? 0x08 : 0;
    },
  },
};

export function createPowerChip(name, refuse) {
  const kind = KINDS[name];
  const registers = new Uint8Array(256);
  let pointer = 0;
  registers[0x03] = kind.id;
  registers[kind.vital[0]] = kind.vital[1];
  const isOn = (rail) => !!(registers[rail[0]] & rail[1]);
  const isRight = (rail) => (registers[rail[2]] & rail[3]) === rail[4];

  return {
    powers: (part) => isOn(kind[part]) && isRight(kind[part]),
    write(bytes) {
      pointer = bytes[0];
      if (bytes.length > 1) registers[pointer] = bytes[1];
      if ((registers[kind.vital[0]] & kind.vital[1]) !== kind.vital[1])
        refuse("the processor's supply switched off");
      if ([kind.radio, kind.gps].some((rail) => isOn(rail) && !isRight(rail)))
        refuse("a rail on at the wrong voltage");
    },
    read(millivolts) {
      kind.measure(registers, millivolts);
      return registers[pointer];
    },
  };
}
