// The fuzzy controller of the paper's section 4.1: three inputs, each low, medium or high.

/**
 * What each rule adds to the probability of forwarding, in percent. The paper gives the three that are
 * marked. The rest keep their order: more bandwidth, more power or less speed never lowers the probability.
 */
// prettier-ignore
export const RULES = new Int8Array([
  // speed: low, medium, high
  -60, -70, -90, // bandwidth low,    power low     (paper, at high speed: decrease)
  -20, -30, -70, //                   power medium
    0,   0, -60, //                   power high    (paper, at medium speed: no change)
  -50, -60, -80, // bandwidth medium, power low
  -10, -20, -60, //                   power medium
   10,   0, -50, //                   power high
  -40, -50, -70, // bandwidth high,   power low
    0, -10, -50, //                   power medium
   20,   0, -40, //                   power high    (paper, at low speed: increase)
]);

/**
 * 0 is wholly low, 1 wholly medium and 2 wholly high; 0.25 is three parts low and one part medium.
 * Two classes share a value evenly at their border, and overlap for half the distance between the borders.
 */
export function fuzzify(value: number, lowBorder: number, mediumBorder: number): number {
  const overlap = Math.max((mediumBorder - lowBorder) / 2, 1e-6);
  return degreeAbove((value - lowBorder) / overlap) + degreeAbove((value - mediumBorder) / overlap);
}

function degreeAbove(overlaps: number): number {
  return Math.max(0, Math.min(1, overlaps + 0.5));
}

/** The mean of the rules, each weighted by the product of its inputs' memberships, as a share of 1. */
export function infer(bandwidth: number, power: number, speed: number): number {
  return blend([bandwidth, power, speed], 0, 0) / 100;
}

/** Only the two classes around each input have any weight, so at most eight rules are read. */
function blend(levels: number[], input: number, rule: number): number {
  if (input === levels.length) return RULES[rule];
  const lowerClass = Math.floor(levels[input]);
  const upperShare = levels[input] - lowerClass;
  const lower = blend(levels, input + 1, 3 * rule + lowerClass);
  if (!upperShare) return lower;
  return lower + upperShare * (blend(levels, input + 1, 3 * rule + lowerClass + 1) - lower);
}
