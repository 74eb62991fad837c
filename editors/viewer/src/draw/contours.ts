import { Box3, BufferAttribute, Group, Mesh, type Object3D, Raycaster, Vector3 } from 'three';

import { displace } from '../data/deformation';
import { elementOf, type Elements } from '../data/elements';
import { leveller, type NodalField, type Scalars } from '../data/fields';
import { nearestCorner } from '../data/nodes';
import type { Point } from '../scene';
import { BAR_RADIUS } from './bars';
import { mergeFacets, placeFacets } from './facets';
import { CONTOURS } from './materials';
import { Pin } from './pins';

/** Facets coloured by the values at their nodes, with a pin at the greatest. They can be moved without a rebuild. */
export class Contours {
  readonly object: Object3D;
  private readonly surface: Mesh;
  private readonly points: Float32Array;
  private readonly maximum: Pin;
  private picked: Pin | null = null;

  constructor(
    private readonly elements: Elements,
    private readonly facets: Uint32Array,
    scalars: Scalars,
  ) {
    const level = leveller(scalars);
    const levels = new Float32Array(4 * facets.length);
    const nodes = new Uint32Array(4);
    facets.forEach((facet, i) => {
      elements.facetNodes(facet, nodes);
      for (let k = 0; k < 4; k++) levels[4 * i + k] = level(scalars.values[nodes[k]]);
    });

    this.surface = new Mesh(
      mergeFacets(elements, facets).setAttribute('level', new BufferAttribute(levels, 1)),
      CONTOURS,
    );
    this.points = elements.points.slice();
    this.maximum = new Pin('maximum', scalars.max.node).follow(this.points);
    this.maximum.visible = level(scalars.max.value) === 1;
    this.object = new Group().add(this.surface, this.maximum);
  }

  deform(motion: NodalField | null, scale: number): void {
    displace(this.elements.points, motion, scale, this.points);
    placeFacets(this.surface.geometry, this.elements, this.facets, this.points);
    this.maximum.follow(this.points);
    this.picked?.follow(this.points);
  }

  /** The node nearest to where a ray hits. */
  pick(ray: Raycaster): number | null {
    const hit = ray.intersectObject(this.surface, false).at(0);
    if (typeof hit?.faceIndex !== 'number') return null;
    const place = this.surface.worldToLocal(hit.point).toArray();
    return nearestCorner(this.elements, this.points, this.facets[hit.faceIndex >> 1], place);
  }

  mark(node: number): Object3D {
    return (this.picked = new Pin('picked', node).follow(this.points));
  }

  /** A box about a node as it is drawn now. */
  around(node: number, size: number): Box3 {
    return new Box3().setFromCenterAndSize(this.place(node), new Vector3().setScalar(size));
  }

  /** Whether a node is in sight. `element` is one that has it. */
  shows(node: number, element: number, towardsEye: Point): boolean {
    const from = this.surface.localToWorld(this.place(node));
    // It starts clear of the facets at the node, and of a bar around it.
    const ray = new Raycaster(from, new Vector3(...towardsEye), BAR_RADIUS * this.elements.size);
    const isHidden = ray.intersectObject(this.surface, false).length > 0;
    return !isHidden && this.facets.some((facet) => elementOf(facet) === element);
  }

  private place(node: number): Vector3 {
    return new Vector3().fromArray(this.points, 3 * node);
  }
}
