import { elementOf, type Elements, FACET_SLOTS } from './elements';
import { perObject } from './memo';

const NONE = -1;

/** The facets that bound the elements which are kept: those with no kept element on their other side. */
export function skin(elements: Elements, kept: Uint8Array): Uint32Array {
  const across = neighbours(elements);
  const facets: number[] = [];
  elements.forEachFacet((facet, element) => {
    if (kept[element] && (across[facet] === NONE || !kept[across[facet]])) facets.push(facet);
  });
  return Uint32Array.from(facets);
}

/** For each facet, the element on its other side. Found once, so that moving a clipping plane is one quick pass. */
const neighbours = perObject((elements: Elements): Int32Array => {
  const { starts, facets } = byLeastNode(elements);
  const across = new Int32Array(elements.count * FACET_SLOTS).fill(NONE);
  const nodes = new Uint32Array(4);
  // The other nodes of each facet in the bucket, in order, which are the same from both sides.
  const keys: number[] = [];

  for (let node = 0; node + 1 < starts.length; node++) {
    const start = starts[node];
    for (let i = 0; start + i < starts[node + 1]; i++) {
      const facet = facets[start + i];
      if (elements.facetNodes(facet, nodes) === 3) nodes[3] = 0xffffffff;
      sortFour(nodes);
      for (let k = 0; k < 3; k++) keys[3 * i + k] = nodes[k + 1] | 0;
      for (let j = 0; j < i; j++) {
        if (keys[3 * j] === keys[3 * i] && keys[3 * j + 1] === keys[3 * i + 1] && keys[3 * j + 2] === keys[3 * i + 2]) {
          across[facet] = elementOf(facets[start + j]);
          across[facets[start + j]] = elementOf(facet);
          break;
        }
      }
    }
  }
  return across;
});

/** A counting sort. A hash map of millions of facets would take many times as long. */
function byLeastNode(elements: Elements): { starts: Uint32Array; facets: Uint32Array } {
  const nodes = new Uint32Array(4);
  // A shell or a beam hides nothing, not even a facet with the same nodes.
  const solids = elements.runs.filter((run) => run.dimension === 3);
  const least = new Uint32Array(elements.count * FACET_SLOTS);
  const starts = new Uint32Array(elements.points.length / 3 + 1);
  elements.forEachFacet((facet) => {
    elements.facetNodes(facet, nodes);
    least[facet] = Math.min(nodes[0], nodes[1], nodes[2], nodes[3]);
    starts[least[facet] + 1]++;
  }, solids);
  for (let node = 1; node < starts.length; node++) starts[node] += starts[node - 1];

  const next = starts.slice();
  const facets = new Uint32Array(starts[starts.length - 1]);
  elements.forEachFacet((facet) => {
    facets[next[least[facet]]++] = facet;
  }, solids);
  return { starts, facets };
}

/** The built-in sort costs more to call than this does to run. */
function sortFour(values: Uint32Array): void {
  for (let i = 1; i < 4; i++) {
    const value = values[i];
    let j = i;
    for (; j > 0 && values[j - 1] > value; j--) values[j] = values[j - 1];
    values[j] = value;
  }
}
