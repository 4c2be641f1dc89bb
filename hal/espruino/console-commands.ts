// What an attached computer can ask of every node, and what it is told unasked.
import type { NodeConsole } from "./console.ts";

declare const E: { toUint8Array(bytes: string): Uint8Array };
declare function btoa(bytes: Uint8Array): string;

/** As much of the firmware's node as the console needs; a HAL does not import the firmware. */
interface ServedNode {
  readonly id: number;
  readonly maxPayloadBytes: number;
  status(): unknown;
  sendEncoded(
    group: number,
    payload: Uint8Array,
    options: { priority?: number; onProgress(step: { id: number; state: string; reason?: string }): void },
  ): number;
  onMessage(
    listener: (message: {
      from: number;
      group: number;
      id: number;
      priority: number;
      payload: Uint8Array;
    }) => void,
  ): void;
}

export function serveNode(nodeConsole: NodeConsole, node: ServedNode, build: string, protocol: string): void {
  const emit = nodeConsole.emit;
  const commands = nodeConsole.commands;
  const description = [node.id, build, protocol, node.maxPayloadBytes];

  commands.describe = () => description;
  commands.status = node.status;
  commands.send = (group: number, payload: string, priority: number) =>
    node.sendEncoded(group, E.toUint8Array(atob(payload)), {
      priority,
      onProgress: (step) => emit(["progress", group, step.id, step.state, step.reason]),
    });
  node.onMessage((message) =>
    emit(["message", message.from, message.group, message.id, message.priority, btoa(message.payload)]),
  );
  emit(["started", description]);
}
