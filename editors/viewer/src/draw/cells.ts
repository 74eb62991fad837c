import { Box3, Vector3 } from 'three';

import { perObject } from '../data/memo';
import type { StageModel } from '../data/model';
import type { Point } from '../scene';
import type { Placed } from './shapes';

export const boundsOf = perObject((points: Float32Array) => new Box3().setFromArray(points));

/** The cells of a stage, each moved away from the middle by `explode` times its distance from there. */
export class Exploded {
  private readonly offsets: Point[];

  constructor(
    readonly stage: StageModel,
    origin: Point,
    explode: number,
  ) {
    const middle = boundsOf(stage.geometry.points)
      .getCenter(new Vector3())
      .add(new Vector3(...origin));
    this.offsets = stage.cells.map(({ center }) =>
      new Vector3(...center).sub(middle).multiplyScalar(explode).toArray(),
    );
  }

  /** A copy of each face for each of its cells that is wanted. */
  faces(wanted: (cell: number, face: number) => boolean): (Placed & { cell: number })[] {
    return this.copies(this.stage.faceCells, wanted);
  }

  /** A copy of each edge for each of its cells that is wanted. */
  edges(wanted: (cell: number, edge: number) => boolean): Placed[] {
    return this.copies(this.stage.edgeCells, wanted);
  }

  private copies(
    cellsOf: (number | null)[][],
    wanted: (cell: number, index: number) => boolean,
  ): (Placed & { cell: number })[] {
    return cellsOf.flatMap((cells, index) =>
      cells.flatMap((cell) =>
        cell !== null && wanted(cell, index) ? { index, cell, offset: this.offsets[cell] } : [],
      ),
    );
  }
}
