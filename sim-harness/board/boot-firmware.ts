// Starts the firmware on a simulated board, put together as it is on a real one.
import type { Application, FieldNode } from "../../firmware/application.ts";
import { createNode, type NodeOptions } from "../../firmware/node.ts";
import type { Hal } from "../../hal/index.ts";

export interface BootHooks {
  /** Called at each boot of each node. The firmware gets the HAL that it returns. */
  wrapHal?(hal: Hal, options: NodeOptions): Hal;
  /**
   * Called at each boot of each node, before it joins its groups and before its application starts. It may
   * listen to the node, and replace its methods.
   */
  wrapNode?(node: FieldNode): void;
}

export interface Firmware extends BootHooks {
  readonly options: Omit<NodeOptions, "id" | "app">;
  /** Gives the application for one boot. */
  readonly freshApp?: () => Application;
}

export interface BootWatcher {
  /** The frame that the radio is about to carry, as it was before sealing and fragmenting. */
  onPlainFrame(frame: Uint8Array): void;
  /** Comes before the application. */
  onNode(node: FieldNode): void;
}

export function bootFirmware(board: Hal, id: number, firmware: Firmware, watcher: BootWatcher): void {
  const radio = board.radio;
  const hal: Hal = {
    ...board,
    radio: {
      ...radio,
      send(frame, done) {
        watcher.onPlainFrame(frame);
        radio.send(frame, done);
      },
    },
  };
  const options: NodeOptions = { ...firmware.options, id };
  let fault: { error: unknown } | undefined;

  // The node shields itself from its application's exceptions, which must not hide those of the harness.
  function app(node: FieldNode): void {
    try {
      watcher.onNode(node);
    } catch (error) {
      fault = { error };
    }
    firmware.freshApp?.()(node);
  }

  createNode(firmware.wrapHal?.(hal, options) ?? hal, { ...options, app });
  if (fault) throw fault.error;
}
