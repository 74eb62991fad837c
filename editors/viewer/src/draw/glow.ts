import {
  type BufferGeometry,
  DoubleSide,
  Group,
  Mesh,
  MeshBasicMaterial,
  type Object3D,
  Points,
  PointsMaterial,
} from 'three';
import { LineMaterial } from 'three/addons/lines/LineMaterial.js';
import { LineSegments2 } from 'three/addons/lines/LineSegments2.js';
import { LineSegmentsGeometry } from 'three/addons/lines/LineSegmentsGeometry.js';

/** Lights things up in one colour: strongly where they are in sight, and faintly through whatever hides them. */
class Glow {
  private readonly surfaces: MeshBasicMaterial[];
  private readonly strokes: LineMaterial[];
  private readonly dots: PointsMaterial;

  constructor(color: number) {
    const seen = { color, transparent: true, depthWrite: false };
    const hidden = { ...seen, depthTest: false };
    const sheet = { side: DoubleSide, forceSinglePass: true };
    this.surfaces = [
      new MeshBasicMaterial({ ...hidden, ...sheet, opacity: 0.22 }),
      new MeshBasicMaterial({ ...seen, ...sheet, opacity: 0.5 }),
    ];
    this.strokes = [
      new LineMaterial({ ...hidden, linewidth: 2.5, opacity: 0.5 }),
      new LineMaterial({ ...seen, linewidth: 3 }),
    ];
    this.dots = new PointsMaterial({ ...hidden, size: 9, sizeAttenuation: false });
  }

  faces(geometry: BufferGeometry): Object3D {
    return new Group().add(...this.surfaces.map((material) => new Mesh(geometry, material)));
  }

  lines(segments: BufferGeometry): Object3D {
    const positions = segments.getAttribute('position').array as Float32Array;
    const geometry = new LineSegmentsGeometry().setPositions(positions);
    return new Group().add(...this.strokes.map((material) => new LineSegments2(geometry, material)));
  }

  points(geometry: BufferGeometry): Object3D {
    return new Points(geometry, this.dots);
  }
}

/** What the cursor in the editor is on. */
export const FOCUSED = new Glow(0xff2d95);
/** What was clicked. */
export const PICKED = new Glow(0xffd000);
