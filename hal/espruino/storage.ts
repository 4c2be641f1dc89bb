import type { Storage } from "../index.ts";

declare const E: { toUint8Array(bytes: string): Uint8Array };
declare function setTimeout(task: () => void, ms: number): number;
declare function require(name: "Storage"): {
  read(name: string): string | undefined;
  write(name: string, content: Uint8Array): boolean;
  getFree(): number;
  compact(): void;
};

/** A file's header and padding, with some to spare. */
const FILE_OVERHEAD_BYTES = 64;
/** Below this much room, rewritten files are swept away. */
export const COMPACT_BELOW_BYTES = 1024;

export function createStorage(): Storage {
  const flash = require("Storage");

  return {
    read(name) {
      const view = flash.read(name);
      return view ? E.toUint8Array(view) : undefined;
    },
    // A write that lacks room compacts on the spot, and so moves the very code that is running. This one
    // is refused instead, and compaction runs from the idle loop, with none of our code on the stack.
    write(name, content) {
      const spareBytes = flash.getFree() - content.length - FILE_OVERHEAD_BYTES;
      if (spareBytes < COMPACT_BELOW_BYTES + content.length) setTimeout(flash.compact, 0);
      try {
        return spareBytes >= 0 && flash.write(name, content);
      } catch {
        return false;
      }
    },
  };
}
