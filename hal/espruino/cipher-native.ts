import { TAG_BYTES, type Cipher } from "../index.ts";

declare const AES: {
  ccmEncrypt(
    plain: Uint8Array,
    key: Uint8Array,
    nonce: Uint8Array,
    tagBytes: number,
  ): { data: ArrayBuffer; tag: ArrayBuffer };
  ccmDecrypt(data: Uint8Array, key: Uint8Array, nonce: Uint8Array, tag: Uint8Array): ArrayBuffer | undefined;
};

/** CCM on builds that have it, such as the XIAO's. */
export function nativeCipher(key: Uint8Array): Cipher {
  return {
    seal(nonce, plain) {
      const result = AES.ccmEncrypt(plain, key, nonce, TAG_BYTES);
      const sealed = new Uint8Array(plain.length + TAG_BYTES);
      sealed.set(new Uint8Array(result.data));
      sealed.set(new Uint8Array(result.tag), plain.length);
      return sealed;
    },
    open(nonce, sealed) {
      // A wrong tag gives no result, and a line on the console.
      const plain = AES.ccmDecrypt(sealed.subarray(0, -TAG_BYTES), key, nonce, sealed.subarray(-TAG_BYTES));
      return plain ? new Uint8Array(plain) : undefined;
    },
  };
}
