// A beam is drawn as a bar with facets like those of a solid, so that it is lit, coloured and picked in the same way.

import { Vector3 } from 'three';

import { elementOf, type Elements, FACET_SLOTS } from '../data/elements';
import { KINDS } from '../data/kinds';

/** From the centre line to an edge of the bar, as a share of the model's size. */
export const BAR_RADIUS = 0.007;

const [along, across, up, end] = [new Vector3(), new Vector3(), new Vector3(), new Vector3()];

/** Moves the four corners of a line's facet, which start at `at` in `positions`, out from the centre line. */
export function widen(elements: Elements, facet: number, positions: Float32Array, at: number): void {
  const { nodes, first } = elements.runOf(elementOf(facet));
  const start = 2 * (elementOf(facet) - first);
  // From the nodes at rest, so that the bar does not twist as it moves.
  along.fromArray(elements.points, 3 * nodes[start + 1]).sub(end.fromArray(elements.points, 3 * nodes[start]));
  const isUpright = Math.abs(along.z) > 0.9 * along.length();
  across
    .set(Number(isUpright), 0, Number(!isUpright))
    .cross(along)
    .setLength(BAR_RADIUS * elements.size);
  up.crossVectors(along, across).setLength(BAR_RADIUS * elements.size);

  KINDS.hexahedron.facets[facet % FACET_SLOTS].forEach((corner, k) => {
    end.fromArray(positions, at + 3 * k).addScaledVector(corner & 1 ? up : across, corner & 2 ? -1 : 1);
    end.toArray(positions, at + 3 * k);
  });
}
