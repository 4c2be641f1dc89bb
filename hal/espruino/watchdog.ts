declare const E: { enableWatchdog(seconds: number, fedWhenIdle: boolean): void; kickWatchdog(): void };

const TIMEOUT_S = 30;

/** Starts the watchdog and returns what feeds it. It outlives `reset()`, so whoever stops a node takes it over. */
export function startWatchdog(): () => void {
  E.enableWatchdog(TIMEOUT_S, false);
  return () => E.kickWatchdog();
}
