import { BufferAttribute, BufferGeometry, Vector3 } from 'three';

import type { Rgb } from '../colors';
import { elementOf, type Elements } from '../data/elements';

/** The `rim` of each of the four corners, by the number of distinct ones. */
const RIMS: Record<number, Uint8Array> = {
  3: Uint8Array.of(1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 1, 1, 0, 0, 1, 1),
  4: Uint8Array.of(0, 0, 1, 1, 1, 0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 0),
};
const TRIANGLES = [0, 1, 2, 0, 2, 3];

/** Facets of elements as one geometry, in which facet `i` is the triangles `2i` and `2i + 1`. */
export function mergeFacets(
  elements: Elements,
  facets: Uint32Array,
  colorOf?: (element: number) => Rgb,
): BufferGeometry {
  const positions = new Float32Array(12 * facets.length);
  const normals = new Int8Array(12 * facets.length);
  const paints = new Uint8Array(12 * facets.length);
  const rims = new Uint8Array(16 * facets.length);
  const indices = new Uint32Array(6 * facets.length);
  const nodes = new Uint32Array(4);
  const [normal, diagonal, corner] = [new Vector3(), new Vector3(), new Vector3()];
  const { points } = elements;

  facets.forEach((facet, i) => {
    rims.set(RIMS[elements.facetNodes(facet, nodes)], 16 * i);
    normal.fromArray(points, 3 * nodes[2]).sub(corner.fromArray(points, 3 * nodes[0]));
    diagonal.fromArray(points, 3 * nodes[3]).sub(corner.fromArray(points, 3 * nodes[1]));
    normal.cross(diagonal).setLength(127);
    const color = colorOf?.(elementOf(facet));
    for (let k = 0, at = 12 * i; k < 4; k++, at += 3) {
      normal.toArray(normals, at);
      for (let axis = 0; axis < 3; axis++) {
        positions[at + axis] = points[3 * nodes[k] + axis];
        if (color) paints[at + axis] = color[axis];
      }
    }
    for (let k = 0; k < 6; k++) indices[6 * i + k] = 4 * i + TRIANGLES[k];
  });

  return new BufferGeometry()
    .setAttribute('position', new BufferAttribute(positions, 3))
    .setAttribute('normal', new BufferAttribute(normals, 3, true))
    .setAttribute('paint', new BufferAttribute(paints, 3, true))
    .setAttribute('rim', new BufferAttribute(rims, 4))
    .setIndex(new BufferAttribute(indices, 1));
}

/** The sides of a few facets, as line segments. */
export function facetSides(elements: Elements, facets: Uint32Array): BufferGeometry {
  const nodes = new Uint32Array(4);
  const ends = [...facets].flatMap((facet) => {
    const count = elements.facetNodes(facet, nodes);
    return Array.from({ length: count }, (_, k) => [nodes[k], nodes[(k + 1) % count]]).flat();
  });
  return new BufferGeometry().setFromPoints(ends.map((node) => new Vector3().fromArray(elements.points, 3 * node)));
}
