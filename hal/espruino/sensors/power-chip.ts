// The T-Beam's AXP192 (v1.1) or AXP2101 (v1.2), which powers the radio and the GPS and measures the battery.
declare const I2C1: {
  setup(options: object): void;
  writeTo(address: number, bytes: number | number[]): void;
  readFrom(address: number, count: number): Uint8Array;
};

const ADDRESS = 0x34;
const CHIP_ID = 0x03;
const AXP192 = 0x03;
const AXP2101 = 0x4a;

function get(register: number): number {
  I2C1.writeTo(ADDRESS, register);
  return I2C1.readFrom(ADDRESS, 1)[0];
}

/** Other bits stay as they are: the same registers switch the processor's own supply. */
function change(register: number, mask: number, bits: number): void {
  I2C1.writeTo(ADDRESS, [register, (get(register) & ~mask) | bits]);
}

function startAxp192(gps: boolean): () => number {
  change(0x28, 0xff, 0xff); // LDO2 (radio) and LDO3 (GPS) at 3.3 V
  change(0x12, 0x0c, gps ? 0x0c : 0x04);
  change(0x82, 0x80, 0x80); // measure the battery
  return () => (get(0x01) & 0x20 ? ((get(0x78) << 4) | (get(0x79) & 0x0f)) * 1.1 : NaN);
}

function startAxp2101(gps: boolean): () => number {
  change(0x93, 0x1f, 0x1c); // ALDO2 (radio) at 3.3 V
  change(0x94, 0x1f, 0x1c); // ALDO3 (GPS) at 3.3 V
  change(0x90, 0x06, gps ? 0x06 : 0x02);
  change(0x30, 0x03, 0x01); // measure the battery, but not the thermistor that the board lacks
  change(0x50, 0x1f, 0x10); // nor let that stop the charger
  change(0x68, 0x01, 0x01); // detect the battery
  return () => (get(0x00) & 0x08 ? ((get(0x34) & 0x1f) << 8) | get(0x35) : NaN);
}

/** Switches the rails on. Returns a reader of the battery's millivolts, which gives NaN when it cannot tell. */
export function startPowerChip(sda: number, scl: number, gps: boolean): () => number {
  let measure: (() => number) | undefined;

  function millivolts(): number {
    try {
      if (!measure) {
        const id = get(CHIP_ID);
        measure = id === AXP192 ? startAxp192(gps) : id === AXP2101 ? startAxp2101(gps) : undefined;
      }
      return measure ? measure() : NaN;
    } catch {
      // Espruino throws when nothing acknowledges. The next reading starts the chip anew.
      measure = undefined;
      return NaN;
    }
  }

  I2C1.setup({ sda, scl });
  millivolts();
  return millivolts;
}
