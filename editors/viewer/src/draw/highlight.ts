import { BufferGeometry, type Object3D, Vector3 } from 'three';

import type { DesignModel, Model } from '../data/model';
import type { Focus } from '../scene';
import { Exploded } from './cells';
import { FOCUSED } from './glow';
import { mergeEdges, mergeFaces, type Placed } from './shapes';

type Highlight = NonNullable<Focus['highlight']>;
type Painter = (wanted: Set<number>, model: Model, explode: number) => Object3D | null;

/** Those of `count` entities that are wanted. A focus can be ahead of the scene, and name some that are not there. */
const among = (count: number, isWanted: (index: number) => boolean): Placed[] =>
  Array.from({ length: Math.max(count, 0) }, (_, index) => ({ index })).filter(({ index }) => isWanted(index));

const inDesign =
  (paint: (wanted: Set<number>, design: DesignModel) => Object3D): Painter =>
  (wanted, { design, stale }) =>
    design && !stale.design ? paint(wanted, design) : null;

const inLastStage =
  (choose: (wanted: Set<number>, cells: Exploded) => Placed[]): Painter =>
  (wanted, { steps, origin, stale }, explode) => {
    const stage = steps.at(-1)?.stage;
    if (!stage || stale.steps) return null;
    return FOCUSED.faces(mergeFaces(stage.geometry, choose(wanted, new Exploded(stage, origin, explode))).geometry);
  };

const PAINTERS: Record<Highlight['kind'], Painter> = {
  body: inDesign((wanted, { geometry, faces }) =>
    FOCUSED.faces(
      mergeFaces(
        geometry,
        among(faces.length, (face) => wanted.has(faces[face].body)),
      ).geometry,
    ),
  ),
  face: inDesign((wanted, { geometry, faces }) =>
    FOCUSED.faces(
      mergeFaces(
        geometry,
        among(faces.length, (face) => wanted.has(face)),
      ).geometry,
    ),
  ),
  edge: inDesign((wanted, { geometry }) =>
    FOCUSED.lines(
      mergeEdges(
        geometry,
        among(geometry.edgeStarts.length - 1, (edge) => wanted.has(edge)),
      ),
    ),
  ),
  vertex: inDesign((wanted, { geometry: { vertexPoints } }) => {
    const vertices = among(vertexPoints.length / 3, (vertex) => wanted.has(vertex));
    const points = vertices.map(({ index }) => new Vector3().fromArray(vertexPoints, 3 * index));
    return FOCUSED.points(new BufferGeometry().setFromPoints(points));
  }),
  cell: inLastStage((wanted, cells) => cells.faces((cell) => wanted.has(cell))),
  interface: inLastStage((wanted, cells) => {
    const interfaces = cells.stage.faceCells.flatMap((sides, face) => (sides.includes(null) ? [] : face));
    const faces = new Set(interfaces.filter((_, index) => wanted.has(index)));
    return cells.faces((_, face) => faces.has(face));
  }),
};

export function drawHighlight(highlight: Highlight | null, model: Model, explode: number): Object3D | null {
  return highlight?.indices.length ? PAINTERS[highlight.kind](new Set(highlight.indices), model, explode) : null;
}
