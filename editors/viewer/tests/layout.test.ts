import assert from 'node:assert/strict';
import { test } from 'node:test';

import { layOut, type Place } from '../src/data/layout';
import type { Point } from '../src/scene';

const distance = (a: Place, b: Place): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

function closest(places: Place[]): number {
  return places.reduce(
    (least, a, i) => places.slice(0, i).reduce((it, b) => Math.min(it, distance(a, b)), least),
    Infinity,
  );
}

test('thousands of cells in layers are drawn apart, with short links, and the same each time', () => {
  const centers: Point[] = [];
  const links: [number, number][] = [];
  for (let i = 0; i < 3000; i++) {
    const [z, y, x] = [i % 3, Math.floor(i / 3) % 25, Math.floor(i / 75)];
    centers.push([10 * x, 10 * y, z]);
    for (const [coordinate, stride] of [
      [z, 1],
      [y, 3],
      [x, 75],
    ])
      if (coordinate > 0) links.push([i, i - stride]);
  }
  const places = layOut(centers, links);
  assert.ok(closest(places) > 0.9);
  assert.ok(links.every(([a, b]) => distance(places[a], places[b]) < 6));
  assert.deepEqual(layOut(centers, links), places);
});

test('concentric cells are drawn apart', () => {
  assert.ok(
    closest(
      layOut(
        Array.from({ length: 12 }, () => [5, 5, 5]),
        [
          [0, 1],
          [1, 2],
        ],
      ),
    ) > 0.9,
  );
});
