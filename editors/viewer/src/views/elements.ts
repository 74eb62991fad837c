// What Mesh and Quality have in common: the elements that the clipping plane leaves, each in one colour.

import { Group, Mesh, type Object3D } from 'three';

import type { Rgb } from '../colors';
import { type Clip, keptBy } from '../data/clip';
import { elementOf, type Elements } from '../data/elements';
import { memo } from '../data/memo';
import type { MeshModel } from '../data/model';
import { skin } from '../data/skin';
import { facetSides, mergeFacets } from '../draw/facets';
import { PICKED } from '../draw/glow';
import { FACETS } from '../draw/materials';
import { clipControls } from './clip';
import { type Actions, type Drawing, firstTriangle } from './view';

type Coloring = (mesh: MeshModel) => (element: number) => Rgb;

export function clippedElements(
  actions: Actions,
  coloring: Coloring,
): { controls: HTMLElement[]; update(mesh: MeshModel, clip: Clip): Drawing } {
  const plane = clipControls(actions);
  const draw = memo((mesh: MeshModel, clip: Clip) => drawElements(mesh, clip, coloring));

  return {
    controls: plane.controls,
    update(mesh, clip) {
      plane.show(clip);
      return draw(mesh, clip);
    },
  };
}

function drawElements(mesh: MeshModel, clip: Clip, coloring: Coloring): Drawing {
  const { elements, cells } = mesh;
  const facets = skin(elements, keptBy(elements, clip));
  const surface = new Mesh(mergeFacets(elements, facets, coloring(mesh)), FACETS);
  return {
    object: surface,
    cells,
    explode: 0,
    pick(ray) {
      const triangle = firstTriangle(ray, surface);
      if (triangle === null) return null;
      const element = elementOf(facets[triangle >> 1]);
      return { cell: cells[elements.runOf(element).cell].id, element };
    },
    mark(picked) {
      if (!('cell' in picked)) return null;
      if (picked.element !== undefined) return markElement(elements, picked.element);
      const index = cells.findIndex(({ id }) => id === picked.cell);
      return index < 0 ? null : markCell(elements, index);
    },
  };
}

function markElement(elements: Elements, element: number): Object3D {
  const facets = elements.facetsOf(element);
  return new Group().add(PICKED.faces(mergeFacets(elements, facets)), PICKED.lines(facetSides(elements, facets)));
}

function markCell(elements: Elements, cell: number): Object3D {
  const kept = new Uint8Array(elements.count);
  for (const run of elements.runs) if (run.cell === cell) kept.fill(1, run.first, run.end);
  return PICKED.faces(mergeFacets(elements, skin(elements, kept)));
}
