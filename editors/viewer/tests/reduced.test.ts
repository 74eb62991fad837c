// Shells and beams, alone and among solids.

import assert from 'node:assert/strict';
import { test } from 'node:test';

import { Mesh, Raycaster, Vector3 } from 'three';

import { elementOf, Elements } from '../src/data/elements';
import { skin } from '../src/data/skin';
import { mergeFacets, placeFacets } from '../src/draw/facets';
import { FACETS } from '../src/draw/materials';
import type { Block, Point } from '../src/scene';
import { block, box } from './meshes';

const cube = box([1, 1, 1], () => 'hexahedron');

function drawn(...blocks: Block[]) {
  const elements = new Elements({ points: cube.points, blocks });
  const facets = skin(elements, new Uint8Array(elements.count).fill(1));
  const mesh = new Mesh(mergeFacets(elements, facets), FACETS);
  const hit = (from: Point, direction: Point): number | null => {
    const triangle = new Raycaster(new Vector3(...from), new Vector3(...direction))
      .intersectObject(mesh)
      .at(0)?.faceIndex;
    return typeof triangle === 'number' ? elementOf(facets[triangle >> 1]) : null;
  };
  return { elements, facets, mesh, hit };
}

test('a shell on the face of a solid hides nothing, and nor do beams that meet', () => {
  const { facets } = drawn(...cube.blocks, block('quadrilateral', [0, 1, 3, 2]), block('line', [0, 1, 1, 3]));
  assert.equal(facets.length, 6 + 1 + 2 * 6);
});

test('shells are hit from both sides', () => {
  const { hit } = drawn(block('quadrilateral', [0, 1, 3, 2]), block('triangle', [4, 5, 6]));
  assert.deepEqual([hit([0.2, 0.3, -1], [0, 0, 1]), hit([0.2, 0.3, 0.5], [0, 0, -1])], [0, 0]);
  assert.deepEqual([hit([0.2, 0.3, 2], [0, 0, -1]), hit([0.2, 0.3, 0.5], [0, 0, 1])], [1, 1]);
});

test('a beam is hit a little off its line, from the side or end on, in any direction', () => {
  const { hit } = drawn(block('line', [0, 1, 2, 6]));
  assert.deepEqual([hit([0.5, 0.005, 1], [0, 0, -1]), hit([2, 0.003, 0.002], [-1, 0, 0])], [0, 0]);
  assert.equal(hit([1, 1.005, 0.5], [-1, 0, 0]), 1);
  assert.equal(hit([0.5, 0.05, 1], [0, 0, -1]), null);
});

test('a beam that has moved is hit where it now is', () => {
  const { elements, facets, mesh, hit } = drawn(block('line', [0, 1]));
  assert.equal(hit([0.5, 0.005, 9], [0, 0, -1]), 0);
  placeFacets(
    mesh.geometry,
    elements,
    facets,
    elements.points.map((value) => value + 5),
  );
  assert.deepEqual([hit([0.5, 0.005, 9], [0, 0, -1]), hit([5.5, 5.005, 9], [0, 0, -1])], [null, 0]);
});
