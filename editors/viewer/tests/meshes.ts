// Meshes whose counts and volumes are known beforehand.

import { KINDS } from '../src/data/kinds';
import type { Block, ElementKind, Mesh } from '../src/scene';

export const base64 = (array: Float32Array | Uint32Array): string => Buffer.from(array.buffer).toString('base64');

export function block(kind: ElementKind, nodes: number[]): Block {
  const quality = new Float32Array(nodes.length / KINDS[kind].corners).fill(1);
  return { cell: 0, kind, nodes: base64(Uint32Array.from(nodes)), quality: base64(quality) };
}

// prettier-ignore
const CORNERS = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
/** The six tetrahedra around the diagonal of a cube. They match those of the next cube. */
// prettier-ignore
const AROUND_DIAGONAL = [[1, 2], [2, 3], [3, 7], [7, 4], [4, 5], [5, 1]];
/** The sides of a cube, each counter-clockwise from inside. */
// prettier-ignore
const SIDES = [[0, 1, 2, 3], [7, 6, 5, 4], [0, 4, 5, 1], [1, 5, 6, 2], [2, 6, 7, 3], [3, 7, 4, 0]];

/** A box of unit cubes, each filled with elements of the kind that `kindAt` gives for its x. */
export function box([nx, ny, nz]: number[], kindAt: (x: number) => ElementKind): Pick<Mesh, 'points' | 'blocks'> {
  const points: number[] = [];
  for (let z = 0; z <= nz; z++) for (let y = 0; y <= ny; y++) for (let x = 0; x <= nx; x++) points.push(x, y, z);
  const node = (x: number, y: number, z: number): number => x + (nx + 1) * (y + (ny + 1) * z);

  const blocks = Array.from({ length: nx }, (_, x) => {
    const kind = kindAt(x);
    const nodes: number[] = [];
    for (let z = 0; z < nz; z++) {
      for (let y = 0; y < ny; y++) {
        const c = CORNERS.map((corner) => node(x + corner[0], y + corner[1], z + corner[2]));
        if (kind === 'hexahedron') nodes.push(...c);
        if (kind === 'tetrahedron') nodes.push(...AROUND_DIAGONAL.flatMap(([a, b]) => [c[0], c[a], c[b], c[6]]));
        if (kind === 'pyramid') {
          const apex = points.push(x + 0.5, y + 0.5, z + 0.5) / 3 - 1;
          nodes.push(...SIDES.flatMap((side) => [...side.map((k) => c[k]), apex]));
        }
      }
    }
    return block(kind, nodes);
  });
  return { points: base64(Float32Array.from(points)), blocks };
}
