import { lead, type Group } from "./group.ts";

/** A full list takes no more, and those it leaves out choose another parent. */
const CHILD_CAP = 12;
/** A child may miss this many rounds. */
export const CHILD_GRACE = 2;

export function removeChild(group: Group, id: number): void {
  const index = group.children.indexOf(id);
  if (index < 0) return;
  group.children.splice(index, 1);
  group.childRounds.splice(index, 1);
  group.childCount--;
  if (index < group.relayingChildren) group.relayingChildren--;
}

export function noteChild(group: Group, id: number, relays: boolean, round: number): void {
  let index = group.children.indexOf(id);
  if (index < 0 || index < group.relayingChildren !== relays) {
    removeChild(group, id);
    if (group.childCount >= CHILD_CAP) return;
    index = relays ? group.relayingChildren++ : group.childCount;
    group.children.splice(index, 0, id);
    group.childRounds.splice(index, 0, 0);
    group.childCount++;
  }
  group.childRounds[index] = round;
}

/** Drops those not heard within `rounds`; all of them for -1. */
export function dropChildren(group: Group, rounds: number): void {
  group.children
    .filter((_, index) => Math.abs(lead(group.round, group.childRounds[index])) > rounds)
    .forEach((id) => removeChild(group, id));
}
