import { MultiBar, Presets } from "cli-progress";
import type { FleetNode } from "../fleet/fleet.ts";
import { printable } from "./printable.ts";

export interface FlashProgress {
  update(node: FleetNode, step: string, share: number): void;
  stop(): void;
}

/** On standard error: a bar for each node on a terminal, else a line for each step. */
export function showFlashProgress(nodes: readonly FleetNode[]): FlashProgress {
  if (!process.stderr.isTTY) {
    const steps = new Map<FleetNode, string>();
    return {
      update(node, step) {
        if (steps.get(node) !== step) console.error(printable(`${node.name}: ${step}`));
        steps.set(node, step);
      },
      stop() {},
    };
  }
  const width = Math.max(...nodes.map((node) => node.name.length));
  const format = "{name} {bar} {percentage}% {step}";
  const display = new MultiBar({ format, barsize: 24, autopadding: true }, Presets.shades_classic);
  const bars = new Map(
    nodes.map((node) => [node, display.create(1, 0, { name: printable(node.name.padEnd(width)), step: "" })]),
  );
  return {
    update: (node, step, share) => bars.get(node)!.update(share, { step }),
    stop: () => display.stop(),
  };
}
