const CAP = 10000;
const KEPT_MS = 10 * 60 * 1000;

/** A map that forgets an entry after ten minutes, or once ten thousand newer ones have come. */
export class Recent<Value> {
  private readonly entries = new Map<string, { value: Value; atMs: number }>();

  get(key: string): Value | undefined {
    const entry = this.entries.get(key);
    return entry && performance.now() - entry.atMs < KEPT_MS ? entry.value : undefined;
  }

  set(key: string, value: Value): void {
    this.entries.delete(key);
    this.entries.set(key, { value, atMs: performance.now() });
    const [oldest] = this.entries.keys();
    if (this.entries.size > CAP) this.entries.delete(oldest);
  }
}
