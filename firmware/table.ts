/** What a node's status says about each bounded table or queue. */
export interface Usage {
  readonly size: number;
  readonly cap: number;
  /** Entries pushed out or turned away because it was full. */
  readonly dropped: number;
}

export interface Bounded {
  usage(): Usage;
}

/**
 * A map from numbers with a cap. When it is full, the entry that was set longest ago makes room.
 * Its order is the same on Node and on Espruino, which an object's integer keys are not.
 */
export class Table<V> implements Bounded {
  /** Oldest first, in step with `values`. Loop over a `slice()` to change the table meanwhile. */
  readonly keys: number[];
  readonly values: V[];
  private readonly cap: number;
  private readonly onEvict?: (value: V) => void;
  private dropped: number;

  constructor(cap: number, onEvict?: (value: V) => void) {
    this.keys = [];
    this.values = [];
    this.cap = cap;
    this.onEvict = onEvict;
    this.dropped = 0;
  }

  get(key: number): V | undefined {
    const index = this.keys.indexOf(key);
    return index < 0 ? undefined : this.values[index];
  }

  set(key: number, value: V): V {
    this.remove(key);
    this.keys.push(key);
    if (this.values.push(value) > this.cap) {
      this.dropped++;
      const evicted = this.remove(this.keys[0])!;
      if (this.onEvict) this.onEvict(evicted);
    }
    return value;
  }

  remove(key: number): V | undefined {
    const index = this.keys.indexOf(key);
    if (index < 0) return;
    this.keys.splice(index, 1);
    return this.values.splice(index, 1)[0];
  }

  usage(): Usage {
    return { size: this.keys.length, cap: this.cap, dropped: this.dropped };
  }
}
