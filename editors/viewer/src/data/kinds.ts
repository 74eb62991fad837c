import type { ElementKind } from '../scene';

export interface Kind {
  plural: string;
  corners: number;
  /** Counter-clockwise from outside, with the corners in VTK's order. */
  facets: readonly (readonly number[])[];
}

// prettier-ignore
export const KINDS: Record<ElementKind, Kind> = {
  hexahedron: {
    plural: 'hexahedra',
    corners: 8,
    facets: [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
  },
  pyramid: {
    plural: 'pyramids',
    corners: 5,
    facets: [[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
  },
  tetrahedron: {
    plural: 'tetrahedra',
    corners: 4,
    facets: [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]],
  },
};
