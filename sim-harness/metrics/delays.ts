const SHORTEST_MS = 0.001;
/** Each bin is 0.1 % wider than the one before. */
const BINS_PER_E = 1000;

/** The distribution of delays, in memory that does not grow with their number. */
export class Delays {
  private readonly bins = new Map<number, number>();
  private count = 0;
  private sumMs = 0;

  add(ms: number): void {
    const bin = Math.round(Math.log(Math.max(ms, SHORTEST_MS)) * BINS_PER_E);
    this.bins.set(bin, (this.bins.get(bin) ?? 0) + 1);
    this.count++;
    this.sumMs += ms;
  }

  meanMs(): number | null {
    return this.count ? this.sumMs / this.count : null;
  }

  /** The delay that this share of all does not exceed. */
  quantileMs(share: number): number | null {
    let left = Math.ceil(share * this.count);
    for (const bin of [...this.bins.keys()].sort((a, b) => a - b)) {
      if ((left -= this.bins.get(bin)!) <= 0) return Math.exp(bin / BINS_PER_E);
    }
    return null;
  }
}
