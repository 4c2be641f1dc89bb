import type { Hal } from "../hal/index.ts";

const CHECK_EVERY_MS = 10000;

/** The gap between the two keeps a battery that sags under load from switching to and fro. */
export interface BatteryLimits {
  readonly stopPercent: number;
  readonly resumePercent: number;
}

export const DEFAULT_BATTERY_LIMITS: BatteryLimits = { stopPercent: 5, resumePercent: 15 };

/** Feeds the watchdog while the node is healthy, and says after each check whether the battery is low. */
export function startUpkeep(
  hal: Hal,
  limits: BatteryLimits,
  healthy: () => boolean,
  setBatteryLow: (low: boolean) => void,
): void {
  let low = false;

  function check(): void {
    hal.after(CHECK_EVERY_MS, check);
    const percent = hal.battery();
    low = percent !== undefined && (low ? percent < limits.resumePercent : percent <= limits.stopPercent);
    setBatteryLow(low);
    if (hal.feedWatchdog && healthy()) hal.feedWatchdog();
  }

  check();
}
