// What lies between a sender and a receiver: distance, or the links that a scenario lists, less any that are cut.
import { keyFor, mix, uniformAt } from "../chance.ts";
import type { Layout } from "../field/layout.ts";
import { Vicinity } from "../field/vicinity.ts";
import type { LinkEntry } from "../scenario/schema.ts";
import type { Scheduler } from "../scheduler.ts";

export function toMilliwatts(dbm: number): number {
  return Math.exp(dbm * (Math.LN10 / 10));
}

export function toDbm(milliwatts: number): number {
  return 10 * Math.log10(milliwatts);
}

/** One radio's account of how a signal weakens. `serial` numbers the frames of a run. */
export interface Propagation {
  /** No frame is noticed further away. */
  readonly reachM: number;
  readonly sensitivityMw: number;
  powerMw(distanceSquared: number, from: number, to: number, travelledM: number, serial: number): number;
}

export interface Paths {
  /** Those that a frame from this node may reach now. */
  candidates(from: number): readonly number[];
  /** 0 where there is no path. */
  powerMw(from: number, to: number, serial: number): number;
  /** True if a listed link loses this frame. It still disturbs others. */
  loses(from: number, to: number, serial: number): boolean;
}

/** The links that a scenario's events have severed, both ways. */
export class Cuts {
  any = false;
  private readonly pairs = new Set<number>();
  private readonly sides: Uint32Array;
  private partitions = 0;

  constructor(count: number) {
    this.sides = new Uint32Array(count);
  }

  severs(a: number, b: number): boolean {
    return this.sides[a] !== this.sides[b] || this.pairs.has(this.pair(a, b));
  }

  cut(a: number, b: number): void {
    this.pairs.add(this.pair(a, b));
    this.any = true;
  }

  mend(a: number, b: number): void {
    this.pairs.delete(this.pair(a, b));
    this.review();
  }

  partition(island: readonly number[]): void {
    this.partitions++;
    for (const index of island) this.sides[index] = this.partitions;
    this.any = true;
  }

  /** Ends every partition. Single cuts stay. */
  heal(): void {
    this.sides.fill((this.partitions = 0));
    this.review();
  }

  private review(): void {
    this.any = this.partitions > 0 || this.pairs.size > 0;
  }

  private pair(a: number, b: number): number {
    return Math.min(a, b) * this.sides.length + Math.max(a, b);
  }
}

export interface Surroundings {
  readonly scheduler: Scheduler;
  readonly layout: Layout;
  readonly cuts: Cuts;
  readonly seed: number;
}

class OpenField implements Paths {
  private readonly scheduler: Scheduler;
  private readonly cuts: Cuts;
  private readonly vicinity: Vicinity;
  private readonly propagation: Propagation;

  constructor({ scheduler, cuts }: Surroundings, vicinity: Vicinity, propagation: Propagation) {
    this.scheduler = scheduler;
    this.cuts = cuts;
    this.vicinity = vicinity;
    this.propagation = propagation;
  }

  candidates(from: number): readonly number[] {
    return this.vicinity.near(from, this.scheduler.nowMs);
  }

  powerMw(from: number, to: number, serial: number): number {
    if (this.cuts.any && this.cuts.severs(from, to)) return 0;
    const vicinity = this.vicinity;
    const nowMs = this.scheduler.nowMs;
    // The models of loss start at one metre.
    const distanceSquared = Math.max(vicinity.distanceSquared(from, to, nowMs), 1);
    const travelledM = vicinity.travelledM(from, nowMs) + vicinity.travelledM(to, nowMs);
    return this.propagation.powerMw(distanceSquared, from, to, travelledM, serial);
  }

  loses(): boolean {
    return false;
  }
}

/** A listed link with no RSSI of its own is this much above the sensitivity: 15 dB. */
const LINK_MARGIN = 10 ** 1.5;

function listedLinks(around: Surroundings, links: readonly LinkEntry[], sensitivityMw: number): Paths {
  const { layout, cuts } = around;
  const lossKey = keyFor(around.seed, "linkLoss");
  const bySender = Array.from(
    { length: layout.count },
    () => new Map<number, { mw: number; loss: number }>(),
  );
  for (const [from, to, loss = 0, rssiDbm] of links) {
    const mw = rssiDbm === undefined ? sensitivityMw * LINK_MARGIN : toMilliwatts(rssiDbm);
    bySender[from - 1].set(to - 1, { mw: Math.max(mw, sensitivityMw), loss });
  }
  const receivers = bySender.map((each) => [...each.keys()].sort((a, b) => a - b));
  return {
    candidates: (from) => receivers[from],
    powerMw: (from, to) => (cuts.any && cuts.severs(from, to) ? 0 : (bySender[from].get(to)?.mw ?? 0)),
    loses: (from, to, serial) => uniformAt(mix(mix(lossKey, serial), to)) < bySender[from].get(to)!.loss,
  };
}

export function createPaths(around: Surroundings, propagation: Propagation): Paths {
  const layout = around.layout;
  if ("links" in layout) return listedLinks(around, layout.links, propagation.sensitivityMw);
  return new OpenField(around, new Vicinity(layout.tracks, propagation.reachM), propagation);
}
