export interface Histogram {
  /** Bin `i` of `n` counts the values above `i / n`, up to and with `(i + 1) / n`. */
  bins: number[];
  /** How many values are not above zero. */
  invalid: number;
  /** The index of the least value, if there are any. */
  worst: number | null;
}

/** Counts scaled Jacobians, which are at most 1 but for rounding. */
export function histogram(values: Float32Array, binCount: number): Histogram {
  const bins = new Array<number>(binCount).fill(0);
  let invalid = 0;
  let worst = 0;
  values.forEach((value, index) => {
    if (value > 0) bins[Math.min(Math.ceil(value * binCount), binCount) - 1]++;
    else invalid++;
    if (value < values[worst] || Number.isNaN(value)) worst = index;
  });
  return { bins, invalid, worst: values.length > 0 ? worst : null };
}
