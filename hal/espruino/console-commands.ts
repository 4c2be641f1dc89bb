// What an attached computer can ask of every node, and what it is told unasked.
import type { WatchedNode } from "../tap.ts";
import type { NodeConsole } from "./console.ts";

declare const E: { toUint8Array(bytes: string): Uint8Array };
declare function btoa(bytes: Uint8Array): string;

type ServedNode = WatchedNode & { readonly id: number; readonly maxPayloadBytes: number };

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
