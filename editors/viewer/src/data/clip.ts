import type { Point } from '../scene';
import type { Elements } from './elements';
import { extent } from './extent';

export interface Clip {
  /** 0, 1 or 2 for x, y or z, or null to keep everything. */
  axis: number | null;
  /** From 0 at the lowest centre of an element to 1 at the highest. */
  position: number;
  /** Keeps the high side rather than the low one. */
  flipped: boolean;
}

/** Rounding must not fray a flat layer of elements that lies in the plane. */
const SLACK = 1e-5;

/** Marks the elements whose centres are on the kept side, so that a cut shows whole elements. */
export function keptBy(elements: Elements, { axis, position, flipped }: Clip): Uint8Array {
  const kept = new Uint8Array(elements.count);
  if (axis === null) return kept.fill(1);
  const { low, span } = extent(elements.centers, axis);
  const plane = low + position * span;
  const sign = flipped ? -1 : 1;
  for (let element = 0; element < elements.count; element++) {
    kept[element] = Number(sign * (elements.centers[3 * element + axis] - plane) <= SLACK * span);
  }
  return kept;
}

/** The clip that removes what lies between an element and someone who looks at it from this direction. */
export function exposing(elements: Elements, element: number, towardsEye: Point): Clip {
  const sizes = towardsEye.map(Math.abs);
  const axis = sizes.indexOf(Math.max(...sizes));
  const { low, span } = extent(elements.centers, axis);
  const position = span > 0 ? (elements.centers[3 * element + axis] - low) / span : 0;
  return { axis, position, flipped: towardsEye[axis] < 0 };
}
