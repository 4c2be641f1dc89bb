// Numbers and tables as a person reads them.

/** About three significant digits, and never an exponent. */
export function figure(value: number | null): string {
  if (value === null) return "–";
  const whole = Number.isInteger(value) || Math.abs(value) >= 100;
  return value.toLocaleString(
    "en-US",
    whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );
}

export function percentage(share: number | null): string {
  if (share === null) return "–";
  // Rounding must not pass off a few losses as none.
  return `${figure(share < 1 ? Math.min(100 * share, 99.9) : 100 * share)} %`;
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${figure(count)} ${count === 1 ? one : many}`;
}

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}]/gu;

/** Near enough to the cells that a terminal gives the text. */
function widthOf(text: string): number {
  return [...text.replace(/\p{Mn}/gu, "").replace(WIDE, "  ")].length;
}

/** Lines of aligned columns: the first `textColumns` to the left, the others to the right. */
export function columns(rows: readonly (readonly string[])[], textColumns = 1): string[] {
  const widths = rows[0].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, widthOf(row[column])), 0),
  );
  function pad(cell: string, column: number): string {
    const space = " ".repeat(widths[column] - widthOf(cell));
    return column < textColumns ? cell + space : space + cell;
  }
  return rows.map((row) => row.map(pad).join("  ").trimEnd());
}
