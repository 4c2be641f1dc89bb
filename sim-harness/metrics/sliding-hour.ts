const HOUR_MS = 3600000;

/** The largest share of any hour that one node spent sending. Such an hour always ends with a frame. */
export class SlidingHour {
  busiestShare = 0;
  /** The start and end of each frame, of which those before `oldest` have left the hour. */
  private edges: number[] = [];
  private oldest = 0;
  private sumMs = 0;

  add(startMs: number, airtimeMs: number): void {
    const edges = this.edges;
    const opensMs = startMs + airtimeMs - HOUR_MS;
    edges.push(startMs, startMs + airtimeMs);
    this.sumMs += airtimeMs;
    for (; edges[this.oldest + 1] <= opensMs; this.oldest += 2) {
      this.sumMs -= edges[this.oldest + 1] - edges[this.oldest];
    }
    const cutOffMs = Math.max(opensMs - edges[this.oldest], 0);
    this.busiestShare = Math.max(this.busiestShare, (this.sumMs - cutOffMs) / HOUR_MS);
    if (this.oldest > edges.length / 2) {
      this.edges = edges.slice(this.oldest);
      this.oldest = 0;
    }
  }
}
