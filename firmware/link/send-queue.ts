import type { Timer } from "../../hal/index.ts";
import type { Bounded } from "../table.ts";
import type { Packet } from "../wire/frame.ts";

/** A frame that waits for its turn on air. */
export interface Outgoing {
  readonly packet: Packet;
  /** Called when the frame has left the radio. */
  onSent?: () => void;
  /** How long to stand back when the channel is busy, in place of the link's own choice. */
  backoffMs?: () => number;
}

export interface QueueEntry extends Outgoing {
  readonly frame: Uint8Array;
  /** Who shares airtime as one: the origin for data, 0 for all control frames. */
  readonly flow: number;
  /** Set while the entry's random wait runs. */
  timer?: Timer;
  turn: number;
}

export interface SendQueue extends Bounded {
  /** In sending order. */
  readonly entries: QueueEntry[];
  /** Returns the entry that had to go, which may be the new one. */
  add(entry: QueueEntry): QueueEntry | undefined;
  remove(entry: Outgoing): boolean;
  /** Removes an entry because its turn has come. */
  serve(entry: QueueEntry): void;
}

/**
 * Weighted fair queueing. Each flow takes turns with the others, and each step down in priority makes a
 * frame cost eight times as many turns. So urgent frames go first, yet no talker can starve the rest.
 * When the queue is full, the flow with the most entries loses its last.
 */
export function createSendQueue(cap: number): SendQueue {
  const entries: QueueEntry[] = [];
  let currentTurn = 0;
  let dropped = 0;

  function remove(entry: Outgoing): boolean {
    const index = entries.indexOf(entry as QueueEntry);
    return index >= 0 && !!entries.splice(index, 1);
  }

  function evict(): QueueEntry {
    const held: Record<number, number> = {};
    let victim = entries[0];
    entries.forEach((entry) => {
      held[entry.flow] = (held[entry.flow] ?? 0) + 1;
      if (held[entry.flow] >= held[victim.flow]) victim = entry;
    });
    dropped++;
    remove(victim);
    return victim;
  }

  function insertInTurn(entry: QueueEntry): QueueEntry | undefined {
    const priority = entry.packet.priority;
    let lastTurn = currentTurn;
    entries.forEach((other) => {
      if (other.flow === entry.flow && other.packet.priority === priority && other.turn > lastTurn) {
        lastTurn = other.turn;
      }
    });
    entry.turn += lastTurn - currentTurn;
    let index = entries.length;
    while (index && entries[index - 1].turn > entry.turn) index--;
    entries.splice(index, 0, entry);
    return entries.length > cap ? evict() : undefined;
  }

  return {
    entries,
    remove,
    add(entry) {
      entry.turn = currentTurn + (1 << (3 * entry.packet.priority));
      if (entries.length) return insertInTurn(entry);
      entries.push(entry);
    },
    serve(entry) {
      if (entry.turn > currentTurn) currentTurn = entry.turn;
      remove(entry);
    },
    usage: () => ({ size: entries.length, cap, dropped }),
  };
}
