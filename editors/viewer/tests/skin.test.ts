import assert from 'node:assert/strict';
import { test } from 'node:test';

import { Mesh, Raycaster, Triangle, Vector3 } from 'three';

import { type Clip, exposing, keptBy } from '../src/data/clip';
import { elementOf, Elements } from '../src/data/elements';
import { skin } from '../src/data/skin';
import { mergeFacets } from '../src/draw/facets';
import type { ElementKind, Point } from '../src/scene';
import { box } from './meshes';

const WHOLE: Clip = { axis: null, position: 0, flipped: false };

/** The area of the triangles that are drawn, and the volume that they enclose if they face outwards. */
function measure(elements: Elements, clip: Clip): { area: number; volume: number } {
  const geometry = mergeFacets(elements, skin(elements, keptBy(elements, clip)));
  const indices = geometry.getIndex()?.array ?? [];
  let [area, volume] = [0, 0];
  for (let i = 0; i < indices.length; i += 3) {
    const triangle = new Triangle();
    triangle.setFromAttributeAndIndices(geometry.getAttribute('position'), indices[i], indices[i + 1], indices[i + 2]);
    area += triangle.getArea();
    volume += triangle.a.dot(triangle.b.cross(triangle.c)) / 6;
  }
  return { area: Number(area.toFixed(6)), volume: Number(volume.toFixed(6)) };
}

const FILLINGS: Record<string, (x: number) => ElementKind> = {
  hexahedra: () => 'hexahedron',
  pyramids: () => 'pyramid',
  tetrahedra: () => 'tetrahedron',
  'hexahedra and pyramids': (x) => (x % 2 ? 'pyramid' : 'hexahedron'),
};

for (const [name, kindAt] of Object.entries(FILLINGS)) {
  test(`the skin of ${name} is the outside of their box, and a cut through them is closed`, () => {
    const elements = new Elements(box([4, 3, 6], kindAt));
    assert.deepEqual(measure(elements, WHOLE), { area: 2 * (12 + 18 + 24), volume: 72 });
    assert.deepEqual(measure(elements, { axis: 2, position: 0.5, flipped: false }), {
      area: 2 * (12 + 9 + 12),
      volume: 36,
    });
  });
}

test('a clip keeps whole layers on the chosen side, and never nothing', () => {
  const elements = new Elements(box([5, 2, 2], FILLINGS.hexahedra));
  const layers = (position: number, flipped: boolean): number =>
    measure(elements, { axis: 0, position, flipped }).volume / 4;
  assert.deepEqual(
    [0, 0.3, 1].map((position) => layers(position, false)),
    [1, 2, 5],
  );
  assert.deepEqual(
    [0, 0.3, 1].map((position) => layers(position, true)),
    [5, 3, 1],
  );
});

test('any element can be exposed to any eye', () => {
  const elements = new Elements(box([3, 3, 3], FILLINGS.hexahedra));
  for (const eye of [
    [1, 0.2, 0.3],
    [0.1, -1, 0.4],
    [-0.3, 0.2, -1],
  ] satisfies Point[]) {
    for (let element = 0; element < elements.count; element++) {
      const facets = skin(elements, keptBy(elements, exposing(elements, element, eye)));
      const direction = new Vector3(...eye).normalize();
      const from = new Vector3().fromArray(elements.centers, 3 * element).addScaledVector(direction, 20);
      const [hit] = new Raycaster(from, direction.negate()).intersectObject(new Mesh(mergeFacets(elements, facets)));
      assert.equal(elementOf(facets[Math.floor((hit.faceIndex ?? NaN) / 2)]), element);
    }
  }
});

test('a million elements are skinned and cut', (context) => {
  const elements = new Elements(box([100, 100, 100], FILLINGS.hexahedra));
  for (const [clip, facets] of [
    [WHOLE, 60_000],
    [{ axis: 1, position: 0.5, flipped: true }, 40_000],
  ] as const) {
    const start = performance.now();
    assert.equal(skin(elements, keptBy(elements, clip)).length, facets);
    context.diagnostic(`${clip.axis === null ? 'first skin' : 'cut'}: ${(performance.now() - start).toFixed(0)} ms`);
  }
});
