import { streamFor, within, type Spread } from "../chance.ts";

export interface Waypoint {
  readonly atS: number;
  readonly x: number;
  readonly y: number;
}

/**
 * At least one waypoint, in order of time. A node goes straight from each to the next, and stands still
 * before the first and after the last. It may be endless, and gives the same waypoints each time.
 */
export type Track = Iterable<Waypoint>;

export interface RandomWaypoint {
  readonly areaM: readonly [number, number];
  readonly speedMps?: Spread;
  readonly pauseS?: number;
}

export function randomWaypointTrack(model: RandomWaypoint, seed: number, id: number): Track {
  return {
    *[Symbol.iterator]() {
      const random = streamFor(seed, "movement", id);
      const anywhere = (): { x: number; y: number } => ({
        x: random() * model.areaM[0],
        y: random() * model.areaM[1],
      });
      for (let here = { atS: 0, ...anywhere() }; ;) {
        yield here;
        const goal = anywhere();
        const speedMps = within(model.speedMps ?? 0, random());
        if (!speedMps) return;
        here = { atS: here.atS + Math.hypot(goal.x - here.x, goal.y - here.y) / speedMps, ...goal };
        if (!model.pauseS) continue;
        yield here;
        here = { ...here, atS: here.atS + model.pauseS };
      }
    },
  };
}

/** Follows a track forward in time, one straight leg after another. */
export class Walker {
  /** The present leg: where and when it starts, when it ends, and its velocity in metres a millisecond. */
  private startMs = 0;
  private startX: number;
  private startY: number;
  velocityX = 0;
  velocityY = 0;
  private travelledBeforeM = 0;
  endMs: number;
  metresPerMs = 0;
  private goal: Waypoint;
  private readonly waypoints: Iterator<Waypoint>;

  constructor(track: Track) {
    this.waypoints = track[Symbol.iterator]();
    this.goal = this.waypoints.next().value as Waypoint;
    this.startX = this.goal.x;
    this.startY = this.goal.y;
    this.endMs = this.goal.atS * 1000;
  }

  /** Moves on to the leg that holds `atMs`. The methods below hold for times within that leg. */
  advance(atMs: number): this {
    while (atMs >= this.endMs) {
      const from = this.goal;
      const next = this.waypoints.next();
      this.travelledBeforeM += Math.hypot(from.x - this.startX, from.y - this.startY);
      this.goal = next.done ? { ...from, atS: Infinity } : next.value;
      this.startMs = this.endMs;
      this.endMs = this.goal.atS * 1000;
      this.startX = from.x;
      this.startY = from.y;
      this.velocityX = (this.goal.x - from.x) / (this.endMs - this.startMs);
      this.velocityY = (this.goal.y - from.y) / (this.endMs - this.startMs);
      this.metresPerMs = Math.hypot(this.velocityX, this.velocityY);
    }
    return this;
  }

  x(atMs: number): number {
    return this.startX + this.velocityX * (atMs - this.startMs);
  }

  y(atMs: number): number {
    return this.startY + this.velocityY * (atMs - this.startMs);
  }

  travelledM(atMs: number): number {
    return this.travelledBeforeM + this.metresPerMs * (atMs - this.startMs);
  }
}
