import type { Field } from '../scene';
import { perObject } from './memo';

export type NodalField = Omit<Field, 'values'> & { values: Float32Array };

/** One number for each node. */
export interface Scalars {
  values: Float32Array;
  min: Extreme;
  max: Extreme;
}

export interface Extreme {
  node: number;
  value: number;
}

export const isMode = ({ components, unit }: NodalField): boolean => components === 3 && unit === '';

/** The values of a scalar. Of a vector, one component, or with null the size. */
export function scalarsOf(field: NodalField, component: number | null): Scalars {
  if (field.components === 1 || component === null) return sizesOf(field);
  return withExtremes(field.values.filter((_, index) => index % 3 === component));
}

const sizesOf = perObject(({ values, components }: NodalField): Scalars => {
  if (components === 1) return withExtremes(values);
  const sizes = new Float32Array(values.length / 3);
  return withExtremes(sizes.map((_, node) => Math.hypot(values[3 * node], values[3 * node + 1], values[3 * node + 2])));
});

function withExtremes(values: Float32Array): Scalars {
  let [min, max] = [
    { node: 0, value: NaN },
    { node: 0, value: NaN },
  ];
  values.forEach((value, node) => {
    if (!Number.isFinite(value)) return;
    if (!(value >= min.value)) min = { node, value };
    if (!(value <= max.value)) max = { node, value };
  });
  return { values, min, max };
}

/** Maps the least value to 0 and the greatest to 1. A field that varies only by rounding is 0.5 throughout. */
export function leveller({ min, max }: Scalars): (value: number) => number {
  const span = max.value - min.value;
  if (!(span > 1e-6 * Math.max(Math.abs(min.value), Math.abs(max.value)))) return () => 0.5;
  return (value) => (Number.isFinite(value) ? (value - min.value) / span : 0);
}
