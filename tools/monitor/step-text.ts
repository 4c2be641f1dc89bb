// Reads a step as hal/espruino/recorder.ts writes it.
import type { Note } from "../../hal/tap.ts";

function fieldOf(text: string): unknown {
  if (text === "") return undefined;
  if (text === "true" || text === "false") return text === "true";
  if (text[0] === "s") return text.slice(1);
  if (text[0] === "b") return new Uint8Array(Buffer.from(text.slice(1), "base64"));
  return text[0] === "d" ? Buffer.from(text.slice(1), "base64").readDoubleLE() : Number(text);
}

export function readStep(text: string): Note[] {
  return text.split(";").map((note) => note.split(",").map(fieldOf));
}
