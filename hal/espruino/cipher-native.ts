import { TAG_BYTES, type Cipher } from "../index.ts";
import { tidyHeap } from "./tidy-heap.ts";

// Both give `undefined` when no run of free blocks is long enough for the result.
declare const AES: {
  ccmEncrypt(
    plain: Uint8Array,
    key: Uint8Array,
    nonce: Uint8Array,
    tagBytes: number,
  ): { data: ArrayLike<number>; tag: ArrayLike<number> } | undefined;
  /** A wrong tag also gives `undefined`, and a line on the console. */
  ccmDecrypt(data: Uint8Array, key: Uint8Array, nonce: Uint8Array, tag: Uint8Array): ArrayBuffer | undefined;
};

/** CCM on builds that have it, such as the XIAO's. */
export function nativeCipher(key: Uint8Array): Cipher {
  const aes = AES;
  const Bytes = Uint8Array;
  let buffer: Uint8Array;
  let room = 0;
  return {
    seal(nonce, plain) {
      tidyHeap();
      const result = aes.ccmEncrypt(plain, key, nonce, TAG_BYTES);
      if (!result) return;
      const textAt = nonce.length;
      const tagAt = textAt + plain.length;
      // Kept from call to call, since finding room for a new one in a used heap is slow.
      if (tagAt > room) buffer = new Bytes((room = tagAt) + TAG_BYTES);
      buffer.set(nonce);
      buffer.set(result.data, textAt);
      buffer.set(result.tag, tagAt);
      return buffer.subarray(0, tagAt + TAG_BYTES);
    },
    open(sealed, nonceBytes) {
      tidyHeap();
      const text = sealed.subarray(nonceBytes, -TAG_BYTES);
      const plain = aes.ccmDecrypt(text, key, sealed.subarray(0, nonceBytes), sealed.subarray(-TAG_BYTES));
      return plain && new Bytes(plain);
    },
  };
}
