// Reads a step as hal/espruino/recorder.ts writes it.
import type { Note } from "../../hal/tap.ts";

function fieldOf(text: string): unknown {
  if (text === "") return undefined;
  if (text === "true" || text === "false") return text === "true";
  const bytes = Buffer.from(text.slice(1), "base64");
  if (text[0] === "s") return bytes.toString();
  if (text[0] === "b") return new Uint8Array(bytes);
  return text[0] === "d" ? bytes.readDoubleLE() : Number(text);
}

export function readStep(text: string): Note[] {
  return text.split(";").map((note) => note.split(",").map(fieldOf));
}
