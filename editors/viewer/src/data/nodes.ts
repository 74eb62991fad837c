import type { Point } from '../scene';
import type { Elements } from './elements';

/** The corner of a facet that is nearest to a place, with the nodes at `points`. */
export function nearestCorner(elements: Elements, points: Float32Array, facet: number, [x, y, z]: Point): number {
  const nodes = new Uint32Array(4);
  elements.facetNodes(facet, nodes);
  const distance = (node: number): number =>
    Math.hypot(points[3 * node] - x, points[3 * node + 1] - y, points[3 * node + 2] - z);
  return nodes.reduce((best, node) => (distance(node) < distance(best) ? node : best));
}

/** An element that has the node. No block names a mid-side node, so that is found by the nearest middle of a side. */
export function elementAt(elements: Elements, node: number): number {
  for (const { nodes, corners, first } of elements.runs) {
    const index = nodes.indexOf(node);
    if (index >= 0) return first + Math.floor(index / corners);
  }

  const { points } = elements;
  const nodes = new Uint32Array(4);
  let [nearest, least] = [0, Infinity];
  elements.forEachFacet((facet, element) => {
    elements.facetNodes(facet, nodes);
    for (let k = 0; k < 4; k++) {
      let square = 0;
      for (let axis = 0; axis < 3; axis++) {
        const middle = (points[3 * nodes[k] + axis] + points[3 * nodes[(k + 1) % 4] + axis]) / 2;
        square += (middle - points[3 * node + axis]) ** 2;
      }
      if (square < least) [nearest, least] = [element, square];
    }
  });
  return nearest;
}
