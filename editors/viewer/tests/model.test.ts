import assert from 'node:assert/strict';
import { test } from 'node:test';

import { advance, EMPTY } from '../src/data/model';
import type { Scene, Shape } from '../src/scene';
import { box } from './meshes';

const shape: Shape = { points: '', triangles: '', faceStarts: '', edgePoints: '', edgeStarts: '', vertexPoints: '' };
const complete: Scene = {
  title: 'analysis solid of part',
  origin: [1, 2, 3],
  design: 'd',
  steps: [{ name: 'sweep', outcome: '1 sweep', stage: 's' }],
  mesh: 'm',
  report: null,
  status: null,
  pieces: {
    d: { type: 'design', shape, bodies: [], faces: [] },
    s: { type: 'stage', shape, faceCells: [], isVirtual: [], edgeCells: [], cells: [] },
    m: { type: 'mesh', ...box([2, 1, 1], () => 'hexahedron'), cells: [], adjacency: [] },
  },
};
const first = advance(EMPTY, complete);
const meshing: Scene = { ...complete, mesh: null, pieces: {} };

test('pieces that are left out are taken from the last scene', () => {
  const next = advance(first, { ...complete, pieces: {} });
  assert.equal(next.mesh?.elements.count, 2);
  assert.equal(next.design, first.design);
  assert.deepEqual(next.stale, { design: false, steps: false, mesh: false });
});

test('the last mesh stands in, marked stale, until there is a new one', () => {
  const next = advance(advance(first, meshing), meshing);
  assert.equal(next.mesh, first.mesh);
  assert.deepEqual(next.stale, { design: false, steps: false, mesh: true });
  assert.deepEqual([...next.pieces.keys()], ['d', 's']);
  assert.equal(advance(next, complete).stale.mesh, false);
});

test('the mesh of another analysis, or about another origin, does not stand in', () => {
  assert.equal(advance(first, { ...meshing, title: 'analysis other of part' }).mesh, null);
  assert.equal(advance(first, { ...meshing, origin: [0, 0, 0] }).mesh, null);
});

test('steps that were deleted are gone once the mesh is there', () => {
  assert.equal(advance(first, { ...meshing, steps: [] }).stale.steps, true);
  assert.deepEqual(advance(first, { ...complete, steps: [] }).steps, []);
});
