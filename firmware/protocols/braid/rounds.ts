// Who is core, and how often it starts a round of beacons.
import { dropSilentChildren } from "./children.ts";
import { lead, type Braid, type Group } from "./group.ts";
import { NO_ROUTE } from "./messages.ts";
import { depthOf, type Beacon } from "./parent-choice.ts";

/** While nodes move and messages flow, rounds are at most this many shortest rounds apart. */
const LONGEST_MOVING_PERIOD = 5;
/** The share of neighbours whose links must have changed for the network to count as moving. */
const MOVING_SHARE = 0.2;
const OTHER_CORE = 2;

export interface Rounds {
  /** Follows the beacon's core and round if they are newer. Above 0 if so, -1 for the round before, lower for older. */
  compare(group: Group, beacon: Beacon): number;
  /** No neighbour offers a route. */
  stranded(group: Group): void;
  /** The core has left the group. */
  vacate(group: Group): void;
}

type BeaconWithin = (group: Group, least: number, most: number, owed?: boolean) => void;

export function createRounds(braid: Braid, beaconWithin: BeaconWithin): Rounds {
  const context = braid.context;
  const parameters = braid.parameters;
  const hal = context.hal;
  const me = context.id;
  const shortestMs = parameters.shortestRoundMs * context.stretch;
  const longestPeriod = Math.min(Math.ceil(parameters.longestRoundMs / parameters.shortestRoundMs), 255);

  function after(group: Group, ms: number, task: (group: Group) => void): void {
    hal.cancel(group.roundTimer);
    group.roundTimer = hal.after(ms, () => task(group));
  }

  function enterRound(group: Group, round: number, period: number): void {
    group.round = round & 255;
    group.period = Math.max(1, Math.min(period, longestPeriod));
    group.spare = group.resignedAtMs = group.announced = undefined;
    group.leastDepth = NO_ROUTE;
    group.messages = group.beacons = group.moves = 0;
  }

  function startRound(group: Group, period: number): void {
    if (!group.term && group.children.length) group.term = 1;
    context.count("rounds");
    enterRound(group, group.round + 1, parameters.slowRounds ? period : 1);
    beaconWithin(group, 0, 1);
    tick(group, 1);
  }

  function tick(group: Group, ticks: number): void {
    after(group, shortestMs, () => {
      const moving = group.moves >= MOVING_SHARE * group.beacons;
      const busy = group.messages >= parameters.messagesPerRound * (moving ? 1 : parameters.calmFactor);
      if (busy || ticks >= group.period || (moving && group.messages && ticks >= parameters.movingPeriod)) startRound(group, 2 * ticks + (ticks < group.period ? 1 : 0));
      else tick(group, ticks + 1);
    });
  }

  function becomeCore(group: Group, term: number): void {
    group.core = me;
    group.term = term;
    group.parent = undefined;
    startRound(group, 2);
  }

  /** A member that is merely out of range claims no term, so it will not unseat the core when it returns. */
  function takeOver(group: Group): void {
    if (!context.isMember(group.id)) return braid.forget(group);
    const inTouch = group.resignedAtMs !== undefined || group.nearestHeard <= NO_ROUTE;
    if (group.core) context.count("takeovers");
    becomeCore(group, group.core && inTouch ? (group.term % 255) + 1 : 0);
  }

  /** The member nearest the old core is its standby: it moves first, and its round stops the others. */
  function standBy(group: Group, afterMs: number): void {
    const depth = Math.min(depthOf(braid, group), group.leastDepth, 4);
    after(group, afterMs + braid.randomHops(8 * depth, 8 * depth + 8), takeOver);
  }

  function overdue(group: Group): void {
 group.nearestHeard = Infinity;
    if (context.isMember(group.id)) {
      group.parent = group.parent && { ...group.parent, place: -1 };
      beaconWithin(group, 0, 8);
    }
    standBy(group, group.period * shortestMs);
  }

  function outranks(beacon: Beacon, group: Group): boolean {
    if (!group.core || (beacon.term === group.term && beacon.core < group.core)) return true;
    return beacon.term > 0 && (!group.term || lead(beacon.term, group.term) > 0);
  }

  return {
    compare(group, beacon) {
      const sameCore = beacon.core === group.core && beacon.term === group.term;
      let standing = lead(beacon.round, group.round);
      if (!sameCore) standing = beacon.core && outranks(beacon, group) ? OTHER_CORE : -OTHER_CORE;
      if (standing <= 0 || beacon.depth === NO_ROUTE) return Math.min(standing, 0);

      if (beacon.core === me) {
        // The others still follow this node as it was before it rebooted.
        group.round = beacon.round;
        if (context.isMember(group.id)) becomeCore(group, beacon.term);
        return 0;
      }
      if (beacon.core !== group.core) {
        group.parent = undefined;
 group.childRounds.fill(beacon.round - parameters.childLag);
 }
 group.core = beacon.core;
      group.term = beacon.term;
      group.tries = 0;
      enterRound(group, beacon.round, beacon.period);
      after(group, 1.25 * group.period * shortestMs + braid.hops(60), overdue);
      return standing;
    },

    stranded(group) {
      if (context.isMember(group.id)) {
 if (!group.core) takeOver(group);
 else if (group.nearestHeard >= NO_ROUTE) standBy(group, 0);
 return;
 }
      dropSilentChildren(group, -1);
      beaconWithin(group, 0, 1, true);
    },

    vacate(group) {
      hal.cancel(group.roundTimer);
      if (context.isMember(group.id)) standBy(group, 0);
      dropSilentChildren(group, -1);
      group.parent = group.spare = undefined;
      group.core = group.core === me ? 0 : group.core;
      group.resignedAtMs = hal.now();
    },
  };
}
