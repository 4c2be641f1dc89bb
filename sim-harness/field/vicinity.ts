import { Walker, type Track } from "./track.ts";

/** How far a node may move, as a share of the reach, before the lists are drawn up again. */
const SLACK = 0.04;

const X = 0;
const Y = 1;
const VELOCITY_X = 2;
const VELOCITY_Y = 3;
const TRAVELLED = 4;
const SPEED = 5;
const ROW = 6;

/**
 * Who is near whom. Each node's list reaches a little further than its radio, so that it stays complete until
 * some node has used up that slack. A frame then costs the same however large the field is.
 */
export class Vicinity {
  private readonly walkers: readonly Walker[];
  /** A row for each node as of the last review, packed so that a frame's many look-ups stay in the cache. */
  private readonly motion: Float64Array;
  private reviewedMs = 0;
  private readonly anchorX: Float64Array;
  private readonly anchorY: Float64Array;
  private readonly lists: (number[] | undefined)[];
  private readonly slackM: number;
  private readonly listedWithinM: number;
  private holdsUntilMs = -1;

  constructor(tracks: readonly Track[], reachM: number) {
    this.walkers = tracks.map((track) => new Walker(track));
    this.motion = new Float64Array(tracks.length * ROW);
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

  distanceSquared(a: number, b: number, nowMs: number): number {
    this.advance(nowMs);
    const motion = this.motion;
    const sinceMs = nowMs - this.reviewedMs;
    a *= ROW;
    b *= ROW;
    const east = motion[a + X] - motion[b + X] + sinceMs * (motion[a + VELOCITY_X] - motion[b + VELOCITY_X]);
    const north = motion[a + Y] - motion[b + Y] + sinceMs * (motion[a + VELOCITY_Y] - motion[b + VELOCITY_Y]);
    return east * east + north * north;
  }

  /** Holds for the time of the latest call to another method. */
  travelledM(index: number, nowMs: number): number {
    return (
      this.motion[index * ROW + TRAVELLED] + (nowMs - this.reviewedMs) * this.motion[index * ROW + SPEED]
    );
  }

  private advance(nowMs: number): void {
    if (nowMs >= this.holdsUntilMs) this.review(nowMs);
  }

  private review(nowMs: number): void {
    const motion = this.motion;
    let firstTurnMs = Infinity;
    let fastest = 0;
    let strayedSquared = 0;
    this.walkers.forEach((walker, index) => {
      const row = index * ROW;
      walker.advance(nowMs);
      motion[row + X] = walker.x(nowMs);
      motion[row + Y] = walker.y(nowMs);
      motion[row + VELOCITY_X] = walker.velocityX;
      motion[row + VELOCITY_Y] = walker.velocityY;
      motion[row + TRAVELLED] = walker.travelledM(nowMs);
      motion[row + SPEED] = walker.metresPerMs;
      firstTurnMs = Math.min(firstTurnMs, walker.endMs);
      fastest = Math.max(fastest, walker.metresPerMs);
      const east = motion[row + X] - this.anchorX[index];
      const north = motion[row + Y] - this.anchorY[index];
      strayedSquared = Math.max(strayedSquared, east * east + north * north);
    });
    let slackLeftM = this.slackM - Math.sqrt(strayedSquared);
    if (slackLeftM < this.slackM / 8) {
      this.anchor(nowMs);
      slackLeftM = this.slackM;
    }
    this.reviewedMs = nowMs;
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
