import { Presets, SingleBar } from "cli-progress";

export interface Progress {
  update(done: number): void;
  stop(): void;
}

const LINE_EVERY_MS = 10000;

/** On standard error: a bar on a terminal, else a line every ten seconds. */
export function showProgress(total: number, unit: string): Progress {
  if (process.stderr.isTTY) {
    const format = `{bar} {value}/{total} ${unit}, {eta_formatted} left`;
    const bar = new SingleBar(
      { format, barsize: 30, clearOnComplete: true, linewrap: true },
      Presets.shades_classic,
    );
    bar.start(total, 0);
    return { update: (done) => bar.update(done), stop: () => bar.stop() };
  }
  let shownAtMs = performance.now();
  return {
    update(done) {
      if (performance.now() - shownAtMs < LINE_EVERY_MS) return;
      shownAtMs = performance.now();
      console.error(`${done}/${total} ${unit}`);
    },
    stop() {},
  };
}
