import { deviation, mean } from "d3-array";

export interface Estimate {
  /** null if no run has a value. */
  readonly mean: number | null;
  /** Half the width of the 95 % confidence interval of the mean; null with fewer than two values. */
  readonly ci95: number | null;
}

/** Student's t at 0.975 for 1 to 5 degrees of freedom, where the series below is too coarse. */
const FIRST_QUANTILES = [12.7062, 4.30265, 3.18245, 2.77645, 2.57058];
const Z = 1.959964;

/** The Cornish-Fisher series for Student's t, good to three decimals. */
function studentT(freedom: number): number {
  const terms = [
    Z,
    (Z ** 3 + Z) / 4,
    (5 * Z ** 5 + 16 * Z ** 3 + 3 * Z) / 96,
    (3 * Z ** 7 + 19 * Z ** 5 + 17 * Z ** 3 - 15 * Z) / 384,
    (79 * Z ** 9 + 776 * Z ** 7 + 1482 * Z ** 5 - 1920 * Z ** 3 - 945 * Z) / 92160,
  ];
  return FIRST_QUANTILES[freedom - 1] ?? terms.reduce((sum, term, power) => sum + term / freedom ** power, 0);
}

function rounded(value: number | undefined): number | null {
  return value === undefined ? null : Number(value.toPrecision(6));
}

/** Runs that have no value, such as a delay where nothing arrived, are left out. */
export function estimate(samples: readonly (number | null)[]): Estimate {
  const values = samples.filter((value) => value !== null);
  const spread = deviation(values);
  return {
    mean: rounded(mean(values)),
    ci95: rounded(spread && (studentT(values.length - 1) * spread) / Math.sqrt(values.length)),
  };
}
