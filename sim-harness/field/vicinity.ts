import { Walker, type Track } from "./track.ts";

/** How far a node may move, as a share of the reach, before the lists are drawn up again. */
const SLACK = 0.04;

/**
 * Who is near whom. Each node's list reaches a little further than its radio, so that it stays complete until
 * some node has used up that slack. A frame then costs the same however large the field is.
 */
export class Vicinity {
  /** On their present legs as of the latest call to `near` or `advance`. */
  readonly walkers: readonly Walker[];
  private readonly anchorX: Float64Array;
  private readonly anchorY: Float64Array;
  private readonly lists: (number[] | undefined)[];
  private readonly slackM: number;
  private readonly listedWithinM: number;
  private holdsUntilMs = -1;

  constructor(tracks: readonly Track[], reachM: number) {
    this.walkers = tracks.map((track) => new Walker(track));
    this.anchorX = new Float64Array(tracks.length).fill(Infinity);
    this.anchorY = new Float64Array(tracks.length);
    this.lists = tracks.map(() => undefined);
    this.slackM = reachM * SLACK;
    this.listedWithinM = reachM + 2 * this.slackM;
  }

  /** Every other node within reach of this one, and some that are not. */
  near(index: number, nowMs: number): readonly number[] {
    this.advance(nowMs);
    return (this.lists[index] ??= this.listAround(index));
  }

  advance(nowMs: number): void {
    if (nowMs >= this.holdsUntilMs) this.review(nowMs);
  }

  private review(nowMs: number): void {
    let firstTurnMs = Infinity;
    let fastest = 0;
    let strayedSquared = 0;
    this.walkers.forEach((walker, index) => {
      walker.advance(nowMs);
      firstTurnMs = Math.min(firstTurnMs, walker.endMs);
      fastest = Math.max(fastest, walker.metresPerMs);
      const east = walker.x(nowMs) - this.anchorX[index];
      const north = walker.y(nowMs) - this.anchorY[index];
      strayedSquared = Math.max(strayedSquared, east * east + north * north);
    });
    let slackLeftM = this.slackM - Math.sqrt(strayedSquared);
    if (slackLeftM < this.slackM / 8) {
      this.anchor(nowMs);
      slackLeftM = this.slackM;
    }
    this.holdsUntilMs = Math.min(firstTurnMs, nowMs + slackLeftM / fastest);
  }

  private anchor(nowMs: number): void {
    this.walkers.forEach((walker, index) => {
      this.anchorX[index] = walker.x(nowMs);
      this.anchorY[index] = walker.y(nowMs);
    });
    this.lists.fill(undefined);
  }

  private listAround(index: number): number[] {
    const { anchorX, anchorY } = this;
    const x = anchorX[index];
    const y = anchorY[index];
    const limit = this.listedWithinM ** 2;
    const list: number[] = [];
    for (let other = 0; other < anchorX.length; other++) {
      const east = anchorX[other] - x;
      const north = anchorY[other] - y;
      if (east * east + north * north <= limit && other !== index) list.push(other);
    }
    return list;
  }
}
