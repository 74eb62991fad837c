import { type Quaternion, Vector3 } from 'three';

import { svg } from '../dom';

/** The axes as the camera sees them. A click on one looks along it. */
export class Triad {
  readonly element = svg('svg', { class: 'triad', viewBox: '-40 -40 80 80', 'aria-hidden': 'true' });
  private readonly arms;

  constructor(lookFrom: (direction: Vector3) => void) {
    this.arms = ['x', 'y', 'z'].map((name, axis) => {
      const direction = new Vector3().setComponent(axis, 1);
      const line = svg('line');
      const tip = svg('g', {}, svg('title', {}, `Look from ${name}`), svg('circle', { r: 8 }), svg('text', {}, name));
      tip.addEventListener('click', () => lookFrom(direction));
      const group = this.element.appendChild(svg('g', { class: name }, line, tip));
      return { direction, line, tip, group };
    });
  }

  turn(camera: Quaternion): void {
    const inverse = camera.clone().invert();
    const seen = this.arms.map((arm) => ({
      ...arm,
      end: arm.direction.clone().applyQuaternion(inverse).setLength(29),
    }));
    for (const { line, tip, group, end } of seen.sort((a, b) => a.end.z - b.end.z)) {
      line.setAttribute('x2', end.x.toFixed(1));
      line.setAttribute('y2', (-end.y).toFixed(1));
      tip.setAttribute('transform', `translate(${end.x.toFixed(1)} ${(-end.y).toFixed(1)})`);
      this.element.append(group);
    }
  }
}
