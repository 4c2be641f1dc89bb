// Espruino's regular expressions take what they do not know for plain text, and so just fail to match.

const ESCAPE_FAULTS: [RegExp, string][] = [
  [/\\[bB]/, "word boundaries"],
  [/\\[1-9k]/, "backreferences"],
  [/\\[upPc]/, "Unicode and control escapes"],
];

const SYNTAX_FAULTS: [RegExp, string][] = [
  [/\(\?/, "(?…) groups"],
  [/\?/, "the ? quantifier"],
  [/\{\d+(,\d*)?\}/, "{n,m} quantifiers"],
  [/\)[*+]/, "repeated groups"],
  [/^\^.*\|/, "alternatives after a leading ^"],
];

/** What the expression uses that Espruino lacks, if anything. */
export function regexFault(pattern: string, flags: string): string | undefined {
  const flag = /[^gi]/.exec(flags);
  if (flag) return `the ${flag[0]} flag`;
  const escapes = pattern.match(/\\./g) ?? [];
  const unescaped = pattern.replace(/\\./g, "x");
  const escapeFault = ESCAPE_FAULTS.find(([form]) => escapes.some((escape) => form.test(escape)));
  const syntax = unescaped.replace(/\[[^\]]*\]/g, "x");
  return (escapeFault ?? SYNTAX_FAULTS.find(([form]) => form.test(syntax)))?.[1];
}
