import type { Storage } from "../../hal/index.ts";

/** A board's files, which outlive its boots. */
export class Flash implements Storage {
  writes = 0;
  private readonly files = new Map<string, Uint8Array>();
  private tear: { share: number; cutPower: () => void } | undefined;

  read(name: string): Uint8Array | undefined {
    return this.files.get(name)?.slice();
  }

  write(name: string, content: Uint8Array): boolean {
    const tear = this.tear;
    const written = new Uint8Array(tear ? content.subarray(0, tear.share * content.length) : content);
    this.writes++;
    this.tear = undefined;
    // As on Espruino, the old file is gone before the new one is begun.
    if (written.length) this.files.set(name, written);
    else this.files.delete(name);
    tear?.cutPower();
    return !tear;
  }

  /** The power fails when the next write has come `share` of its way. */
  tearNextWrite(share: number, cutPower: () => void): void {
    this.tear = { share, cutPower };
  }
}
