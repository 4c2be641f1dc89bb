import type { Hal } from "../../hal/index.ts";
import { openSettings } from "../settings.ts";

const WORD = 4294967296;
/** A lease grows with uptime. So a steady node rarely writes, and one that reboots often skips few stamps. */
const LEAST_LEASE = 4096;
const LEASE_PER_MS = 0.064;
const GREATEST_LEASE = 4194304;
const RETRY_MS = 60000;

/** A promise, kept in flash, that the node has neither used nor accepted any stamp past `end`. */
export interface StampLease {
  /** The end of the previous boot's lease, or 0. */
  readonly inherited: number;
  /** Stamps up to here need no call to `cover`. */
  renewAt: number;
  /** Extends the lease if need be. False if `stamp` lies past it and flash would not take a longer one. */
  cover(stamp: number): boolean;
}

export function openStampLease(hal: Hal): StampLease {
  const settings = openSettings(hal.storage, "fc.seal");
  const values = settings.values;
  const bootedAtMs = hal.now();
  let end = values.length ? values[0] * WORD + values[1] : 0;
  let retryAtMs = bootedAtMs;
  let renewing = false;

  function renew(stamp: number): void {
    const length = Math.min(
      LEAST_LEASE + Math.floor((hal.now() - bootedAtMs) * LEASE_PER_MS),
      GREATEST_LEASE,
    );
    if (hal.now() < retryAtMs || stamp + length <= end) return;
    values[0] = Math.floor((stamp + length) / WORD);
    values[1] = stamp + length - values[0] * WORD;
    if (settings.save()) lease.renewAt = (end = stamp + length) - LEAST_LEASE / 2;
    else retryAtMs = hal.now() + RETRY_MS;
  }

  const lease: StampLease = {
    inherited: end,
    renewAt: 0,
    cover(stamp) {
      // Only a boot, here or elsewhere, makes stamps jump past the end. Traffic renews early, off its own path.
      if (stamp > end) renew(stamp);
      else if (!renewing) {
        renewing = true;
        hal.after(0, () => {
          renewing = false;
          renew(stamp);
        });
      }
      return stamp <= end;
    },
  };
  return lease;
}
