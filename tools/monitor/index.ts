import { eventText } from "../device/event-text.ts";
import { printable, printableJson } from "../device/printable.ts";
import { watchNodes, type WatchEvent } from "../device/watch.ts";
import { attachedNodes, loadFleet, type AttachedNode } from "../fleet/fleet.ts";
import { untilInterrupted, type FleetOptions } from "../fleet/options.ts";
import { startCapture } from "./capture.ts";
import { FleetView } from "./fleet-view.ts";
import { showScreen } from "./screen.ts";

/** A status is some 600 bytes, which must leave room on a slow console. */
const STATUS_EVERY_MS = { fast: 2000, slow: 5000 };
const FAST_BAUD = 115200;

export interface MonitorFlags extends FleetOptions {
  readonly capture?: string;
  readonly restart: boolean;
  readonly lines?: boolean;
}

function printEvent(node: AttachedNode, happened: WatchEvent, json?: boolean): void {
  if (happened.event === "status") return;
  const at = new Date();
  const { event, ...fields } = happened;
  const line = eventText(at, node.name, happened);
  if (json) console.log(printableJson({ event, node: node.id, ...fields, at }));
  if (event === "warning" || event === "detached") console.error(line);
  else if (!json) console.log(line);
}

export async function monitor(flags: MonitorFlags): Promise<void> {
  const fleet = loadFleet(flags.config);
  const nodes = attachedNodes(fleet, flags.node);
  const live = process.stdout.isTTY && process.env.TERM !== "dumb" && !flags.json && !flags.lines;
  const view = live ? new FleetView(fleet, nodes) : undefined;
  const show = (node: AttachedNode, event: WatchEvent): void =>
    view ? view.note(node, event, new Date()) : printEvent(node, event, flags.json);
  const capture =
    flags.capture === undefined
      ? undefined
      : startCapture(fleet, flags.capture, {
          restart: flags.restart,
          onWarning: (node, text) => show(node, { event: "warning", text }),
        });
  const leaveScreen = view && showScreen((height) => view.lines(height));

  try {
    await watchNodes(nodes, {
      signal: AbortSignal.any([untilInterrupted(), ...(capture ? [capture.failed] : [])]),
      statusEveryMs: STATUS_EVERY_MS[nodes.every(({ baudRate }) => baudRate >= FAST_BAUD) ? "fast" : "slow"],
      onAttach: capture?.onAttach,
      onEvent(node, event) {
        show(node, event);
        capture?.onEvent(node, event);
      },
    });
  } finally {
    leaveScreen?.();
    // The last page stays, since it may say why no node was reached.
    if (view)
      console.log(
        view
          .lines((process.stdout.rows || 24) - 3)
          .slice(2)
          .join("\n"),
      );
    capture?.close();
  }
  if (capture) console.error(printable(`Recorded in ${flags.capture}`));
}
