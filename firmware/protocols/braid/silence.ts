// A node that has dropped off the tree hears nothing, not even a gap. So it learns the pace of the group's
// messages, and checks its parent when they stop. The parent's answer also reveals a lost last message.
import { checkParent, shortestRoundMs } from "./beacons.ts";
import { hops, isOnTree, type Braid, type Group } from "./group.ts";

/** A window holds this many messages on average, and two empty windows in a row are a silence. */
const MESSAGES_PER_WINDOW = 3;
const LEAST_WINDOW_HOPS = 10;
/** However slow the radio, people should not wait longer for the next message to show a gap. */
const LONGEST_WAIT_MS = 30000;

export function watchForSilence(braid: Braid, group: Group, wasEmpty?: boolean): void {
  const counted = group.messages;
  const windowMs = Math.max(
    MESSAGES_PER_WINDOW * (group.gapMs ??= shortestRoundMs(braid)),
    hops(braid, LEAST_WINDOW_HOPS),
  );
  group.silenceTimer = braid.context.hal.after(windowMs, () =>
    review(braid, group, (group.messages - counted) / windowMs, wasEmpty),
  );
}

function review(braid: Braid, group: Group, messagesPerMs: number, wasEmpty?: boolean): void {
  // Averaging the rate, not the gap, follows a burst at once.
  const gapMs = Math.ceil(4 / (3 / group.gapMs! + messagesPerMs));
  group.gapMs = Math.min(gapMs, braid.parameters.longestRoundMs * braid.context.stretch);
  group.sparse = gapMs >= Math.min(shortestRoundMs(braid), LONGEST_WAIT_MS);
  if (messagesPerMs || !wasEmpty) return watchForSilence(braid, group, !messagesPerMs);
  group.silenceTimer = undefined;
  group.sparse = true;
  if (!group.parent || !isOnTree(group)) return;
  braid.context.count("silences");
  checkParent(braid, group, group.childCount ? 0 : 10, 20);
}
