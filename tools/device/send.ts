import type { SendProgress } from "../../firmware/application.ts";
import type { BoardClient } from "./client.ts";
import { encodePayload, type NodeEvent, type ProgressEvent } from "./events.ts";

const DEFAULT_WAIT_MS = 30000;
/** A message to a neighbour is never relayed, so that step is not awaited for long. */
const RELAY_WAIT_MS = 2000;

export interface SendRequest {
  readonly group: number;
  readonly value: unknown;
  readonly priority?: number;
  /** How long to follow a message that has not left the node. */
  readonly waitMs?: number;
}

/** Sends from the board's node, and resolves with the last that is known of the message. */
export async function sendMessage(board: BoardClient, message: SendRequest): Promise<SendProgress> {
  const { group, priority, waitMs = DEFAULT_WAIT_MS } = message;
  const node = await board.describe();
  if (!node) throw board.fault("no Fieldcast node runs on this board; run `fieldcast flash`");
  const payload = encodePayload(message.value);
  if (payload.length > node.maxPayloadBytes) {
    throw board.fault(
      `the message is too large: ${payload.length} bytes, where ${node.maxPayloadBytes} fit a frame`,
    );
  }

  // The first steps arrive before the reply that names the message.
  const steps: ProgressEvent[] = [];
  let onStep = (): void => {};
  const note = (event: NodeEvent): void => {
    if (event.event !== "progress" || event.group !== group) return;
    steps.push(event);
    onStep();
  };
  let timer: NodeJS.Timeout | undefined;
  let finish = (): void => {};
  board.on("event", note);
  try {
    const id = await board.request<number>("send", group, payload.toString("base64"), priority);
    const latest = (): ProgressEvent | undefined => steps.filter((step) => step.id === id).at(-1);
    await new Promise<void>((resolve) => {
      let seen: SendProgress["state"] | undefined;
      board.once("close", (finish = resolve as () => void));
      onStep = () => {
        const state = latest()?.state ?? "queued";
        if (state === "relayed" || state === "failed") return resolve();
        if (state === seen) return;
        seen = state;
        clearTimeout(timer);
        timer = setTimeout(resolve, state === "sent" ? Math.min(RELAY_WAIT_MS, waitMs) : waitMs);
      };
      onStep();
    });
    const { state = "queued", reason } = latest() ?? {};
    return reason ? { id, state, reason } : { id, state };
  } finally {
    clearTimeout(timer);
    board.off("event", note).off("close", finish);
  }
}
