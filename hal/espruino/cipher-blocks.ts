// CCM (RFC 3610) for builds that have only CBC and ECB. Espruino's CTR mode cannot serve: it ignores its iv.
import { TAG_BYTES, type Cipher } from "../index.ts";

declare const AES: {
  /** CBC with a zero iv, unless told otherwise. */
  encrypt(blocks: Uint8Array, key: Uint8Array, options?: { mode: "ECB" }): ArrayBuffer;
};

const BLOCK = 16;
/** Flags for a 2-byte length field, which leaves 13 bytes for the nonce. */
const COUNTER_FLAGS = 1;
const HAS_HEADER = 64;

/** `header` is authenticated but not sent. Frames have none; the RFC's vectors do, and longer tags. */
export function blockCcm(key: Uint8Array, tagBytes: number, header: number[]): Cipher {
  const macFlags = (header.length && HAS_HEADER) | ((tagBytes - 2) << 2) | COUNTER_FLAGS;
  const textAt = header.length ? (header.length + 2 + 2 * BLOCK - 1) & -BLOCK : BLOCK;

  function mac(nonce: Uint8Array, plain: Uint8Array): Uint8Array {
    const blocks = new Uint8Array((textAt + plain.length + BLOCK - 1) & -BLOCK);
    blocks[0] = macFlags;
    blocks.set(nonce, 1);
    blocks.set([plain.length >> 8, plain.length], BLOCK - 2);
    if (textAt > BLOCK) blocks.set([0, header.length].concat(header), BLOCK);
    blocks.set(plain, textAt);
    return new Uint8Array(AES.encrypt(blocks, key), blocks.length - BLOCK, tagBytes);
  }

  /** One block that starts with `tag`, then `text`, both XORed with the key stream, then room for a tag. */
  function applyKeyStream(nonce: Uint8Array, tag: Uint8Array, text: Uint8Array): Uint8Array {
    const end = BLOCK + text.length;
    const bytes = new Uint8Array((end + tagBytes + BLOCK - 1) & -BLOCK);
    for (let at = 0; at < end; at += BLOCK) {
      bytes[at] = COUNTER_FLAGS;
      bytes.set(nonce, at + 1);
      bytes[at + BLOCK - 1] = at / BLOCK;
    }
    const stream = new Int32Array(AES.encrypt(bytes, key, { mode: "ECB" }));
    bytes.set(tag);
    bytes.set(text, BLOCK);
    const words = new Int32Array(bytes.buffer);
    for (let word = (end + 3) >> 2; word--;) words[word] ^= stream[word];
    return bytes;
  }

  return {
    seal(nonce, plain) {
      const bytes = applyKeyStream(nonce, mac(nonce, plain), plain);
      bytes.set(bytes.subarray(0, tagBytes), BLOCK + plain.length);
      return bytes.subarray(BLOCK, BLOCK + plain.length + tagBytes);
    },
    open(nonce, sealed) {
      const bytes = applyKeyStream(nonce, sealed.subarray(-tagBytes), sealed.subarray(0, -tagBytes));
      const plain = bytes.subarray(BLOCK, BLOCK + sealed.length - tagBytes);
      return mac(nonce, plain).join() === bytes.subarray(0, tagBytes).join() ? plain : undefined;
    },
  };
}

export function blockCipher(key: Uint8Array): Cipher {
  return blockCcm(key, TAG_BYTES, []);
}
