// Runs on every node, in the simulator and on a board alike. Each node checks in with its group every few
// minutes, and at once when someone sends "roll call".
import type { FieldNode } from "fieldcast";

const GROUP = 1;
const CHECK_IN_EVERY_MS = 300000;
/** Answers are spread over this long, so that they do not collide on air. */
const ANSWER_WITHIN_MS = 5000;

export default function app(node: FieldNode): void {
  function checkIn(): void {
    node.send(GROUP, { battery: node.battery() ?? null });
  }

  function keepCheckingIn(): void {
    node.after(CHECK_IN_EVERY_MS, keepCheckingIn);
    checkIn();
  }

  node.join(GROUP);
  node.after(node.random() * CHECK_IN_EVERY_MS, keepCheckingIn);
  node.onMessage((message) => {
    if (message.value === "roll call") node.after(node.random() * ANSWER_WITHIN_MS, checkIn);
  });
}
