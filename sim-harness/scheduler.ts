/** A task that waits for its moment. */
export interface Scheduled {
  readonly atMs: number;
  readonly order: number;
  readonly task: () => void;
  /** Its place in the heap; -1 once it has run or been cancelled. */
  place: number;
}

function precedes(a: Scheduled, b: Scheduled): boolean {
  return a.atMs < b.atMs || (a.atMs === b.atMs && a.order < b.order);
}

/** Virtual time. Tasks for one moment run in the order in which they were given. */
export class Scheduler {
  nowMs = 0;
  private readonly heap: Scheduled[] = [];
  private given = 0;

  at(atMs: number, task: () => void): Scheduled {
    const entry = { atMs: Math.max(atMs, this.nowMs), order: this.given++, task, place: -1 };
    this.rise(entry, this.heap.push(entry) - 1);
    return entry;
  }

  after(ms: number, task: () => void): Scheduled {
    return this.at(this.nowMs + ms, task);
  }

  /** True if the task was still waiting. */
  cancel(entry: Scheduled | undefined): boolean {
    if (!entry || !(entry.place >= 0)) return false;
    const last = this.heap.pop()!;
    if (last !== entry) this.rise(last, this.sinkGap(entry.place));
    entry.place = -1;
    return true;
  }

  runUntil(endMs: number): void {
    const heap = this.heap;
    while (heap.length > 0 && heap[0].atMs <= endMs) {
      const next = heap[0];
      this.cancel(next);
      this.nowMs = next.atMs;
      next.task();
    }
    this.nowMs = Math.max(this.nowMs, endMs);
  }

  private rise(entry: Scheduled, place: number): void {
    const heap = this.heap;
    while (place > 0) {
      const above = (place - 1) >> 1;
      const parent = heap[above];
      if (!precedes(entry, parent)) break;
      heap[(parent.place = place)] = parent;
      place = above;
    }
    heap[(entry.place = place)] = entry;
  }

  /** Moves an empty place down to a leaf, which takes one comparison a level where sifting takes two. */
  private sinkGap(place: number): number {
    const heap = this.heap;
    for (let below = 2 * place + 1; below < heap.length; below = 2 * place + 1) {
      if (below + 1 < heap.length && precedes(heap[below + 1], heap[below])) below++;
      const child = heap[below];
      heap[(child.place = place)] = child;
      place = below;
    }
    return place;
  }
}
