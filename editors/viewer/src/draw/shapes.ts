// Faces and edges of a design or a stage, merged so that any number of them is one draw call.

import { BufferAttribute, BufferGeometry } from 'three';

import type { Rgb } from '../colors';
import type { Geometry } from '../data/decode';
import { perObject } from '../data/memo';
import type { Point } from '../scene';

/** A face or an edge, perhaps moved. */
export interface Placed {
  index: number;
  offset?: Point;
}

const IN_PLACE: Point = [0, 0, 0];

const normalsOf = perObject(({ points, triangles }: Geometry) => {
  const geometry = new BufferGeometry().setAttribute('position', new BufferAttribute(points, 3));
  geometry.setIndex(new BufferAttribute(triangles, 1)).computeVertexNormals();
  return geometry.getAttribute('normal').array;
});

/** `owners` tells which of `faces` each triangle came from. */
export function mergeFaces(
  shape: Geometry,
  faces: (Placed & { color?: Rgb })[],
): { geometry: BufferGeometry; owners: Uint32Array } {
  const { points, triangles, faceStarts } = shape;
  const count = faces.reduce((sum, { index }) => sum + faceStarts[index + 1] - faceStarts[index], 0);
  const sourceNormals = normalsOf(shape);
  const positions = new Float32Array(9 * count);
  const normals = new Float32Array(9 * count);
  const paints = new Uint8Array(9 * count);
  const owners = new Uint32Array(count);

  let at = 0;
  faces.forEach(({ index, offset = IN_PLACE, color = [0, 0, 0] }, owner) => {
    const first = at / 9;
    for (let corner = 3 * faceStarts[index]; corner < 3 * faceStarts[index + 1]; corner++) {
      for (let axis = 0; axis < 3; axis++, at++) {
        positions[at] = points[3 * triangles[corner] + axis] + offset[axis];
        normals[at] = sourceNormals[3 * triangles[corner] + axis];
        paints[at] = color[axis];
      }
    }
    owners.fill(owner, first, at / 9);
  });

  const geometry = new BufferGeometry()
    .setAttribute('position', new BufferAttribute(positions, 3))
    .setAttribute('normal', new BufferAttribute(normals, 3))
    .setAttribute('paint', new BufferAttribute(paints, 3, true));
  return { geometry, owners };
}

/** Line segments. Dashes are measured in `unit`s from the start of each edge, so that two copies of it agree. */
export function mergeEdges({ edgePoints, edgeStarts }: Geometry, edges: Placed[], unit = 1): BufferGeometry {
  const positions: number[] = [];
  const distances: number[] = [];
  for (const { index, offset = IN_PLACE } of edges) {
    let distance = 0;
    for (let at = 3 * edgeStarts[index]; at + 3 < 3 * edgeStarts[index + 1]; at += 3) {
      for (let k = 0; k < 6; k++) positions.push(edgePoints[at + k] + offset[k % 3]);
      const step = (axis: number): number => edgePoints[at + 3 + axis] - edgePoints[at + axis];
      const next = distance + Math.hypot(step(0), step(1), step(2)) / unit;
      distances.push(distance, next);
      distance = next;
    }
  }
  return new BufferGeometry()
    .setAttribute('position', new BufferAttribute(Float32Array.from(positions), 3))
    .setAttribute('lineDistance', new BufferAttribute(Float32Array.from(distances), 1));
}
