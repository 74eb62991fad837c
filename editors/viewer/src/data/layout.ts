import type { Point } from '../scene';

export type Place = [number, number];

const ROUNDS = 80;
/** How much of the drawing each node has to itself, in squares of the least distance between two. */
const ROOM = 4;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/**
 * Places the nodes of the adjacency graph about 1 apart or more. It starts from a flat view of the cells' centres, so
 * that the graph resembles the part, and takes time in proportion to its size.
 */
export function layOut(centers: Point[], links: [number, number][]): Place[] {
  const places = flatten(centers);
  const degrees = centers.map(() => 0);
  for (const ends of links) for (const end of ends) degrees[end]++;

  for (let round = 0; round < ROUNDS; round++) {
    // The links let go half way, which leaves the rest of the rounds to clear overlaps.
    const pull = 0.15 * (1 - (2 * round) / ROUNDS);
    if (pull > 0) for (const [a, b] of links) tighten(places[a], places[b], pull / Math.max(degrees[a], degrees[b]));
    separate(places);
  }
  return places;
}

function flatten(centers: Point[]): Place[] {
  const spans = [0, 1, 2].map((axis) => span(centers.map((center) => center[axis])));
  const [wide, tall, deep] = [0, 1, 2].sort((a, b) => spans[b] - spans[a]);
  // An oblique view, so that cells behind each other do not coincide.
  const flat = centers.map((center): Place => [center[wide] + 0.3 * center[deep], -center[tall] - 0.4 * center[deep]]);

  const [width, height] = [0, 1].map((axis) => span(flat.map((place) => place[axis])) || 1);
  const shape = Math.min(Math.max(width / height, 1), 2);
  const fullHeight = Math.sqrt((ROOM * centers.length) / shape);
  return flat.map(([x, y], i) => [
    ((x - flat[0][0]) / width) * fullHeight * shape + 0.1 * Math.cos(i * GOLDEN_ANGLE),
    ((y - flat[0][1]) / height) * fullHeight + 0.1 * Math.sin(i * GOLDEN_ANGLE),
  ]);
}

function span(values: number[]): number {
  return values.reduce((a, b) => Math.max(a, b), -Infinity) - values.reduce((a, b) => Math.min(a, b), Infinity);
}

function tighten(a: Place, b: Place, strength: number): void {
  const distance = Math.hypot(a[0] - b[0], a[1] - b[1]);
  if (distance > 2) approach(a, b, (strength * (distance - 2)) / distance);
}

function separate(places: Place[]): void {
  const squares = new Map<number, Place[]>();
  const key = (column: number, row: number): number => column * 0x8000 + row;
  for (const place of places) {
    const [column, row] = place.map(Math.floor);
    for (let near = 0; near < 9; near++) {
      for (const other of squares.get(key(column - 1 + (near % 3), row - 1 + Math.floor(near / 3))) ?? []) {
        const distance = Math.sqrt((place[0] - other[0]) ** 2 + (place[1] - other[1]) ** 2);
        if (distance < 1 && distance > 0) approach(place, other, (0.7 * (distance - 1)) / distance);
      }
    }
    const square = squares.get(key(column, row));
    if (square) square.push(place);
    else squares.set(key(column, row), [place]);
  }
}

/** Moves each of two places towards the other by a share of their distance. */
function approach(a: Place, b: Place, share: number): void {
  for (let axis = 0; axis < 2; axis++) {
    const step = share * (b[axis] - a[axis]);
    a[axis] += step;
    b[axis] -= step;
  }
}
