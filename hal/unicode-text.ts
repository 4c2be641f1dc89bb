import type { TextCodec } from "./index.ts";

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The text codec of every HAL that runs on Node. */
export const unicodeText: TextCodec = {
  encode: (text) => encoder.encode(text),
  decode: (utf8) => decoder.decode(utf8),
};
