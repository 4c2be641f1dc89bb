// A page on the terminal that is drawn over in place, and leaves the terminal as it found it.

/** The second screen, with no cursor, on which a long line is cut at the edge. */
const ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l";
const LEAVE = "\x1b[?7h\x1b[?25h\x1b[?1049l";
const HOME = "\x1b[H";
const CLEAR_LINE = "\x1b[2K";
const DRAW_EVERY_MS = 200;

/** Shows `lines` until the returned function is called. */
export function showScreen(lines: (height: number) => string[]): () => void {
  const { stdout } = process;
  let shown = "";

  function draw(): void {
    const { rows, columns } = stdout;
    const height = rows || 24;
    const content = lines(height).map((line) => [...line].slice(0, columns || undefined).join(""));
    const page = Array.from({ length: height }, (_, row) => CLEAR_LINE + (content[row] ?? "")).join("\n");
    if (page !== shown) stdout.write(HOME + (shown = page));
  }

  function leave(): void {
    clearInterval(drawing);
    process.off("exit", leave);
    stdout.write(LEAVE);
  }

  const drawing = setInterval(draw, DRAW_EVERY_MS);
  process.on("exit", leave);
  stdout.write(ENTER);
  draw();
  return leave;
}
