// The neighbours through which a node can reach the core, best first: fresher sequence, then shorter
// distance, then higher battery, then earlier arrival.
//
// An entry is one integer, since an object would cost Espruino five times the memory. From the top:
// rounds of age (2 bits), distance (5), battery used (7), neighbour (16). So smaller is better.

export type ConnectivityList = number[];

/** When the list is full, its worst entry goes. */
export const CONNECTIVITY_CAP = 4;
const ONE_ROUND = 1 << 28;
const NEIGHBOUR_MASK = 0xffff;

/** The parent, or 0 if the list is empty. */
export function bestNeighbour(list: ConnectivityList): number {
  return list[0] & NEIGHBOUR_MASK;
}

export function withoutNeighbour(list: ConnectivityList, neighbour: number): ConnectivityList {
  return list.filter((entry) => (entry & NEIGHBOUR_MASK) !== neighbour);
}

/** Adds a neighbour of the current round, which must not be listed yet. `distance` is below 32. */
export function addNeighbour(
  list: ConnectivityList,
  neighbour: number,
  distance: number,
  battery: number,
): void {
  const rank = (distance << 7) | (~battery & 127);
  let index = list.length;
  while (index && list[index - 1] >> 16 > rank) index--;
  list.splice(index, 0, (rank << 16) | neighbour);
  if (list.length > CONNECTIVITY_CAP) list.pop();
}

/** The list as a new round begins. Those not heard in the round that ends are dropped. */
export function agedByOneRound(list: ConnectivityList): ConnectivityList {
  return list.filter((entry) => entry < ONE_ROUND).map((entry) => entry + ONE_ROUND);
}
