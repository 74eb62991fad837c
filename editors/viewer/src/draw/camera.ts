import { type Box3, type Object3D, OrthographicCamera, Sphere, Spherical, Vector3 } from 'three';
import { OrbitControls } from 'three/addons/controls/OrbitControls.js';

import type { Point } from '../scene';

export interface Pose {
  target: Point;
  towardsEye: Point;
  zoom: number;
  /** The sphere around the model that was looked at. */
  subject: { center: Point; radius: number };
}

const HOME = new Vector3(0.55, -0.68, 0.55).normalize();

/** A parallel projection that orbits with z up. At zoom 1, the shorter side of the picture spans 2 mm. */
export class Camera {
  readonly lens = new OrthographicCamera();
  private readonly controls: OrbitControls;
  private subject = new Sphere();

  constructor(canvas: HTMLElement, onChange: () => void) {
    this.lens.up.set(0, 0, 1);
    this.lens.position.copy(HOME);
    this.controls = new OrbitControls(this.lens, canvas);
    this.controls.zoomToCursor = true;
    this.controls.addEventListener('change', onChange);
  }

  get towardsEye(): Vector3 {
    return this.lens.position.clone().sub(this.controls.target).normalize();
  }

  get pose(): Pose {
    return {
      target: this.controls.target.toArray(),
      towardsEye: this.towardsEye.toArray(),
      zoom: this.lens.zoom,
      subject: { center: this.subject.center.toArray(), radius: this.subject.radius },
    };
  }

  set pose({ target, towardsEye, zoom, subject }: Pose) {
    this.subject = new Sphere(new Vector3(...subject.center), subject.radius);
    this.controls.target.set(...target);
    this.lens.zoom = zoom;
    this.lookFrom(new Vector3(...towardsEye));
  }

  resize(width: number, height: number): void {
    const shorter = Math.min(width, height);
    [this.lens.left, this.lens.right] = [-width / shorter, width / shorter];
    [this.lens.bottom, this.lens.top] = [-height / shorter, height / shorter];
  }

  /** Stays where it is for a model much like the last, and otherwise fits it and what is drawn of it. */
  follow(bounds: Box3, drawn: Object3D): void {
    const [old, subject] = [this.subject, bounds.getBoundingSphere(new Sphere())];
    this.subject = subject;
    const change = subject.center.distanceTo(old.center) + Math.abs(subject.radius - old.radius);
    if (old.isEmpty() || change > 0.5 * Math.max(subject.radius, old.radius)) {
      this.fit(bounds.clone().expandByObject(drawn));
    }
  }

  /** Centres a box, and makes it fill a share of the picture. */
  fit(box: Box3, share = 0.9): void {
    const towardsEye = this.towardsEye;
    box.getCenter(this.controls.target);
    this.lookFrom(towardsEye);
    const seen = box.clone().applyMatrix4(this.lens.matrixWorldInverse).getSize(new Vector3());
    this.lens.zoom = (2 * share) / Math.max(seen.x / this.lens.right, seen.y / this.lens.top, 1e-9);
  }

  lookFrom(direction: Vector3): void {
    // Straight along z, up would be undefined. A hair towards -y puts x to the right.
    const tilted = direction.x === 0 && direction.y === 0 ? direction.clone().setY(-1e-4) : direction;
    this.lens.position.copy(tilted).setLength(this.distance()).add(this.controls.target);
    this.controls.update();
    this.lens.updateMatrixWorld();
  }

  /** By angles in radians, about z and towards it. */
  orbit(around: number, up: number): void {
    const { x, y, z } = this.towardsEye;
    const angles = new Spherical().setFromCartesianCoords(y, z, x);
    const turned = new Vector3().setFromSpherical(angles.set(1, angles.phi - up, angles.theta + around).makeSafe());
    this.lookFrom(new Vector3(turned.z, turned.x, turned.y));
  }

  /** By shares of the picture's shorter side. */
  pan(right: number, up: number): void {
    const step = new Vector3(right, up, 0).multiplyScalar(2 / this.lens.zoom).applyQuaternion(this.lens.quaternion);
    this.controls.target.add(step);
    this.lens.position.add(step);
  }

  /** Steps back until the whole model is in front, which a parallel projection does not show. */
  prepare(): void {
    const distance = this.distance();
    this.lens.position.copy(this.towardsEye.multiplyScalar(distance).add(this.controls.target));
    [this.lens.near, this.lens.far] = [0, 2 * distance];
    this.lens.updateProjectionMatrix();
    this.lens.updateMatrixWorld();
  }

  /** Leaves room for an exploded model. */
  private distance(): number {
    return this.controls.target.distanceTo(this.subject.center) + 4 * Math.max(this.subject.radius, 1e-3);
  }
}
