// CCM (RFC 3610) for builds that have only CBC and ECB. Espruino's CTR mode cannot serve: it ignores its iv.
import { TAG_BYTES, type Cipher } from "../index.ts";
import { tidyHeap } from "./tidy-heap.ts";

declare const AES: {
  /** CBC with a zero iv, unless told otherwise. `undefined` when no run of free blocks is long enough. */
  encrypt(blocks: Uint8Array, key: Uint8Array, options?: { mode: "ECB" }): ArrayBuffer | undefined;
};

const BLOCK = 16;
const HAS_HEADER = 64;

/** `header` is authenticated but not sent. Frames have none; the RFC's vectors do, and longer tags. */
export function blockCcm(key: Uint8Array, tagBytes: number, header: number[]): Cipher {
  const macFlags = (header.length && HAS_HEADER) | ((tagBytes - 2) << 2);
  const textAt = header.length ? (header.length + 2 + 2 * BLOCK - 1) & -BLOCK : BLOCK;

  function mac(nonce: Uint8Array, plain: Uint8Array): Uint8Array | undefined {
    const blocks = new Uint8Array((textAt + plain.length + BLOCK - 1) & -BLOCK);
    blocks[0] = macFlags | (BLOCK - 2 - nonce.length);
    blocks.set(nonce, 1);
    blocks.set([plain.length >> 8, plain.length], BLOCK - 2);
    if (textAt > BLOCK) blocks.set([0, header.length].concat(header), BLOCK);
    blocks.set(plain, textAt);
    const chained = AES.encrypt(blocks, key);
    return chained && new Uint8Array(chained, blocks.length - BLOCK, tagBytes);
  }

  /** One block that starts with `tag`, then `text`, both XORed with the key stream, then room for a tag. */
  function applyKeyStream(nonce: Uint8Array, tag: Uint8Array, text: Uint8Array): Uint8Array | undefined {
    const end = BLOCK + text.length;
    const bytes = new Uint8Array((end + tagBytes + BLOCK - 1) & -BLOCK);
    for (let at = 0; at < end; at += BLOCK) {
      bytes[at] = BLOCK - 2 - nonce.length;
      bytes.set(nonce, at + 1);
      bytes[at + BLOCK - 1] = at >> 4;
    }
    const encrypted = AES.encrypt(bytes, key, { mode: "ECB" });
    if (!encrypted) return;
    const stream = new Int32Array(encrypted);
    const words = new Int32Array(bytes.buffer);
    bytes.set(tag);
    bytes.set(text, BLOCK);
    // A block to each turn, since the turns cost more than the work.
    for (let word = ((end + BLOCK - 1) >> 4) * 4; word;) {
      words[--word] ^= stream[word];
      words[--word] ^= stream[word];
      words[--word] ^= stream[word];
      words[--word] ^= stream[word];
    }
    return bytes;
  }

  return {
    seal(nonce, plain) {
      tidyHeap();
      const tag = mac(nonce, plain);
      const bytes = tag && applyKeyStream(nonce, tag, plain);
      if (!bytes) return;
      bytes.set(bytes.subarray(0, tagBytes), BLOCK + plain.length);
      bytes.set(nonce, BLOCK - nonce.length);
      return bytes.subarray(BLOCK - nonce.length, BLOCK + plain.length + tagBytes);
    },
    open(sealed, nonceBytes) {
      tidyHeap();
      const nonce = sealed.subarray(0, nonceBytes);
      const text = sealed.subarray(nonceBytes, -tagBytes);
      const bytes = applyKeyStream(nonce, sealed.subarray(-tagBytes), text);
      if (!bytes) return;
      const plain = bytes.subarray(BLOCK, BLOCK + text.length);
      const tag = mac(nonce, plain);
      return tag && tag.join() === bytes.subarray(0, tagBytes).join() ? plain : undefined;
    },
  };
}

export function blockCipher(key: Uint8Array): Cipher {
  return blockCcm(key, TAG_BYTES, []);
}
