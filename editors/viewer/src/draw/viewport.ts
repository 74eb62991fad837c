import { Box3, type BufferGeometry, Group, type Object3D, Raycaster, Vector2, Vector3, WebGLRenderer } from 'three';

import { html } from '../dom';
import type { Point } from '../scene';
import { Camera, type Pose } from './camera';
import { Triad } from './triad';

interface Listener {
  clicked(ray: Raycaster): void;
  moved(pose: Pose): void;
}

const HELP = '3D view. Arrow keys turn it, or with Shift move it. Plus and minus zoom, F fits, Enter picks the centre.';
const NO_WEBGL = 'The 3D view needs WebGL 2, which is turned off or not available here.';
const ARROWS: Partial<Record<string, [number, number]>> = {
  ArrowLeft: [1, 0],
  ArrowRight: [-1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
/** In pixels: a press that moves further is a drag. */
const CLICK_SLOP = 4;

/** The canvas and its camera. It draws only when something has changed, over the background of the page. */
export class Viewport {
  readonly element = html('div', { class: 'viewport' });
  private readonly canvas = html('canvas', { tabindex: 0, role: 'application', 'aria-label': HELP });
  private readonly camera = new Camera(this.canvas, () => this.redraw());
  private readonly triad = new Triad((direction) => this.camera.lookFrom(direction));
  /** Stands at the scene's origin. The camera does not, so it keeps its place if the origin moves. */
  private readonly content = new Group();
  private readonly renderer: WebGLRenderer | null = null;
  private isDue = false;
  private reported = '';

  constructor(
    pose: Pose | null,
    private readonly listener: Listener,
  ) {
    const context = this.canvas.getContext('webgl2', { antialias: true });
    if (!context) {
      this.element.append(html('p', { class: 'notice', role: 'alert' }, NO_WEBGL));
      return;
    }
    this.renderer = new WebGLRenderer({ canvas: this.canvas, context, alpha: true });
    this.element.append(this.canvas, this.triad.element);
    if (pose) this.camera.pose = pose;
    new ResizeObserver(() => this.render()).observe(this.element);
    this.listen();
  }

  get towardsEye(): Point {
    return this.camera.towardsEye.toArray();
  }

  /** Replaces what is shown. `bounds` are those of the design, and like the objects are relative to the origin. */
  show(objects: Object3D[], origin: Point, bounds: Box3 | null): void {
    for (const old of this.content.children.filter((child) => !objects.includes(child))) {
      old.removeFromParent().traverse((part) => (part as { geometry?: BufferGeometry }).geometry?.dispose());
    }
    for (const object of objects) this.content.add(object);
    this.content.position.set(...origin);
    this.content.updateMatrixWorld();
    this.resize();
    if (bounds && !bounds.isEmpty()) this.camera.follow(bounds.clone().translate(this.content.position), this.content);
    this.redraw();
  }

  fit(): void {
    const box = new Box3().setFromObject(this.content);
    if (!box.isEmpty()) this.camera.fit(box);
    this.redraw();
  }

  /** Closes in on a box that is relative to the origin, and keeps its surroundings in the picture. */
  approach(box: Box3): void {
    const size = new Vector3().setScalar(box.getSize(new Vector3()).length());
    this.camera.fit(
      new Box3().setFromCenterAndSize(box.getCenter(new Vector3()).add(this.content.position), size),
      0.4,
    );
    this.redraw();
  }

  private listen(): void {
    const pressed = new Vector2();
    this.canvas.addEventListener('pointerdown', (event) => pressed.set(event.clientX, event.clientY));
    this.canvas.addEventListener('click', ({ clientX, clientY }) => {
      if (pressed.distanceTo(new Vector2(clientX, clientY)) > CLICK_SLOP) return;
      const { left, top, width, height } = this.canvas.getBoundingClientRect();
      this.pick(new Vector2((2 * (clientX - left)) / width - 1, 1 - (2 * (clientY - top)) / height));
    });
    this.canvas.addEventListener('keydown', (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || !this.obey(event)) return;
      event.preventDefault();
      this.redraw();
    });
    this.canvas.addEventListener('webglcontextrestored', () => this.redraw());
  }

  private obey({ key, shiftKey }: KeyboardEvent): boolean {
    const arrow = ARROWS[key];
    if (arrow && shiftKey) this.camera.pan(arrow[0] / 20, arrow[1] / 20);
    else if (arrow) this.camera.orbit((arrow[0] * Math.PI) / 12, (arrow[1] * Math.PI) / 12);
    else if (key === '+' || key === '=') this.camera.lens.zoom *= 1.25;
    else if (key === '-') this.camera.lens.zoom /= 1.25;
    else if (key === 'f') this.fit();
    else if (key === 'Enter') this.pick(new Vector2());
    else if (/^[xyz]$/.test(key)) this.camera.lookFrom(new Vector3().setComponent('xyz'.indexOf(key), 1));
    else return false;
    return true;
  }

  private pick(at: Vector2): void {
    const ray = new Raycaster();
    this.camera.prepare();
    ray.setFromCamera(at, this.camera.lens);
    this.listener.clicked(ray);
  }

  redraw(): void {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      this.render();
    });
  }

  private resize(): void {
    const [width, height] = [Math.max(this.element.clientWidth, 1), Math.max(this.element.clientHeight, 1)];
    this.camera.resize(width, height);
    const { renderer } = this;
    if (!renderer) return;
    // Setting the size clears the canvas, even if it is the same.
    if (
      renderer.getPixelRatio() !== devicePixelRatio ||
      !renderer.getSize(new Vector2()).equals(new Vector2(width, height))
    ) {
      renderer.setDrawingBufferSize(width, height, devicePixelRatio);
    }
  }

  private render(): void {
    if (!this.renderer) return;
    this.resize();
    this.camera.prepare();
    this.renderer.render(this.content, this.camera.lens);
    this.triad.turn(this.camera.lens.quaternion);
    // An animation draws many frames from one pose, and the listener saves each that it hears of.
    const { pose } = this.camera;
    if (JSON.stringify(pose) !== this.reported) this.listener.moved(pose);
    this.reported = JSON.stringify(pose);
  }
}
