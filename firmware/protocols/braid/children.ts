import { lead, type Group } from "./group.ts";

/** A full list takes no more, and those it leaves out choose another parent. */
const CHILD_CAP = 12;

export function removeChild(group: Group, id: number): void {
  const index = group.children.indexOf(id);
  if (index < 0) return;
  group.children.splice(index, 1);
  group.childRounds.splice(index, 1);
  if (index < group.relayingChildren) group.relayingChildren--;
}

export function noteChild(group: Group, id: number, relays: boolean): void {
  let index = group.children.indexOf(id);
  if (index < 0 || index < group.relayingChildren !== relays) {
    removeChild(group, id);
    if (group.children.length >= CHILD_CAP) return;
    index = relays ? group.relayingChildren++ : group.children.length;
    group.children.splice(index, 0, id);
    group.childRounds.splice(index, 0, 0);
  }
  group.childRounds[index] = group.round;
}

export function dropSilentChildren(group: Group, rounds: number): void {
  group.children
    .filter((_, index) => Math.abs(lead(group.round, group.childRounds[index])) > rounds)
    .forEach((id) => removeChild(group, id));
}
