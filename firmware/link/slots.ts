import type { Bounded, Usage } from "../table.ts";

/**
 * Assigns non-zero keys to the rows of typed arrays, which cost Espruino a tenth of the memory of
 * objects and are searched natively. When every row is taken, the one used longest ago makes room.
 */
export class Slots implements Bounded {
  readonly keys: Int32Array;
  /** When each row was last used. The table's owner keeps this up to date. */
  readonly usedAtMs: Float64Array;
  private size: number;
  private dropped: number;

  constructor(cap: number) {
    this.keys = new Int32Array(cap);
    this.usedAtMs = new Float64Array(cap);
    this.size = this.dropped = 0;
  }

  /** A row for a key that has none. */
  claim(key: number): number {
    let row = this.size;
    if (row < this.keys.length) this.size++;
    else {
      this.dropped++;
      row = this.usedAtMs.indexOf(Math.min.apply(null, this.usedAtMs as unknown as number[]));
    }
    this.keys[row] = key;
    return row;
  }

  usage(): Usage {
    return { size: this.size, cap: this.keys.length, dropped: this.dropped };
  }
}
