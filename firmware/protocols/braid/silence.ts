// A node that has dropped off the tree hears nothing, not even a gap. So it learns the pace of the group's
// messages, and checks its parent when they stop. The parent's answer also reveals a lost last message.
import { checkParent, shortestRoundMs } from "./beacons.ts";
import { hops, isOnTree, type Braid, type Group } from "./group.ts";

/** A window holds this many messages on average, and two empty windows in a row are a silence. */
const MESSAGES_PER_WINDOW = 3;
const LEAST_WINDOW_HOPS = 10;

export function watchForSilence(braid: Braid, group: Group): void {
  let gapMs = group.gapMs ?? shortestRoundMs(braid);
  let counted = group.messages;
  let wasEmpty = false;

  function wait(): void {
    const windowMs = Math.max(MESSAGES_PER_WINDOW * gapMs, hops(braid, LEAST_WINDOW_HOPS));
    group.silenceTimer = braid.context.hal.after(windowMs, () => review(windowMs));
  }

  function review(windowMs: number): void {
    const messages = group.messages - counted;
    counted = group.messages;
    // Averaging the rate, not the gap, follows a burst at once.
    gapMs = 4 / (3 / gapMs + messages / windowMs);
    group.gapMs = gapMs = Math.min(Math.ceil(gapMs), braid.parameters.longestRoundMs * braid.context.stretch);
    group.sparse = gapMs >= shortestRoundMs(braid);
    if (messages || !wasEmpty) {
      wasEmpty = !messages;
      return wait();
    }
    group.silenceTimer = undefined;
    group.sparse = true;
    if (!group.parent || !isOnTree(group)) return;
    braid.context.count("silences");
    checkParent(braid, group, group.childCount ? 0 : 10, 20);
  }

  wait();
}
