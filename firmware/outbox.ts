import type { SendOptions, SendProgress } from "./application.ts";
import type { MessageName } from "./link/repeats.ts";
import { Table } from "./table.ts";
import { messageKey } from "./wire/frame.ts";

/** The oldest message is no longer followed when more than this many are. */
const FOLLOWED_CAP = 8;

type Listener = NonNullable<SendOptions["onProgress"]>;

interface Followed {
  readonly id: number;
  readonly listener: Listener;
  state?: SendProgress["state"];
}

/** Tells the application what became of its messages: each step once, and nothing after the last. */
export interface Outbox {
  readonly followed: Table<Followed>;
  follow(message: MessageName, id: number, listener: Listener): void;
  report(message: MessageName, state: SendProgress["state"], reason?: string): void;
}

export function createOutbox(guard: (task: () => void) => void, cap: number | undefined): Outbox {
  const followed = new Table<Followed>(cap ?? FOLLOWED_CAP);

  return {
    followed,
    follow: (message, id, listener) => void followed.set(messageKey(message), { id, listener }),
    report(message, state, reason) {
      const entry = followed.get(messageKey(message));
      if (!entry || entry.state === state) return;
      entry.state = state;
      if (state === "relayed" || state === "failed") followed.remove(messageKey(message));
      guard(() => entry.listener(reason ? { id: entry.id, state, reason } : { id: entry.id, state }));
    },
  };
}
