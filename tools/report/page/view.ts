// What the reader has chosen to look at. Each part of the page follows it.
import type { MessageView } from "../model.ts";

export interface Choice {
  atS: number;
  playing: boolean;
  message?: MessageView;
  node?: number;
  /** All groups, when absent. */
  group?: number;
}

export class View {
  readonly now: Choice;
  private readonly listeners: [keys: (keyof Choice)[], redraw: () => void][] = [];

  constructor(first: Choice) {
    this.now = first;
  }

  /** Calls `redraw` now, and whenever one of `keys` changes. */
  follow(keys: (keyof Choice)[], redraw: () => void): void {
    this.listeners.push([keys, redraw]);
    redraw();
  }

  choose(change: Partial<Choice>): void {
    const before = { ...this.now };
    Object.assign(this.now, change);
    for (const [keys, redraw] of this.listeners)
      if (keys.some((key) => before[key] !== this.now[key])) redraw();
  }

  /** Moves in time, which leaves any one message. */
  seek(atS: number): void {
    this.choose({ atS, message: undefined });
  }

  open(message: MessageView): void {
    this.choose({ message, atS: message.atS, playing: false });
  }
}
