// Plays what a relay heard to the same relay on Espruino, and times the work that each frame causes.
import { createLeanNode, RSSI_DBM, takeDue, type Clock, type LeanTimer, type Setup } from "./lean-node.ts";

declare function getTime(): number;
declare function print(line: string): void;

export const RELAY = 3;

/** When it came, which sum it counts towards ("" for none), and the frame. */
export type Heard = [atMs: number, account: string, frame: Uint8Array];

interface Charge {
  readonly account: string;
  seconds: number;
}

/** Prints the account and microseconds of each frame, with all the timers that it set off, then the frames sent. */
export function timeRelay(setup: Setup, next: () => Heard | undefined): void {
  const clock: Clock = { nowMs: 0, timers: [] };
  const relay = createLeanNode(RELAY, [], clock, setup);
  let sent = 0;

  function run(
    charge: Charge | undefined,
    task: (frame: Uint8Array, rssiDbm: number) => void,
    frame?: Uint8Array,
  ): void {
    const earlier = clock.timers;
    clock.timers = [];
    const startedAt = getTime();
    task(frame!, RSSI_DBM);
    const seconds = getTime() - startedAt;
    if (charge) charge.seconds += seconds;
    clock.timers.forEach((timer) => Object.assign(timer, { charge }));
    clock.timers = earlier.concat(clock.timers);
    sent += relay.sent.splice(0, relay.sent.length).length;
  }

  const open: Charge[] = [];
  for (let heard; (heard = next());) {
    for (let timer: (LeanTimer & { charge?: Charge }) | undefined; (timer = takeDue(clock, heard[0]));) {
      run(timer.charge, timer.task!);
    }
    clock.nowMs = heard[0];
    const charge = heard[1] ? { account: heard[1], seconds: 0 } : undefined;
    if (charge && open.push(charge) > 12) print(open[0].account + " " + open.shift()!.seconds * 1e6);
    run(charge, relay.hear, heard[2]);
  }
  print("sent " + sent);
}
