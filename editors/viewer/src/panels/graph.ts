import { CLASSES, css } from '../colors';
import { layOut, type Place } from '../data/layout';
import type { MeshModel } from '../data/model';
import { html, labelled, slider, svg } from '../dom';
import { counted } from '../format';

const STEPS: Partial<Record<string, number>> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
/** Keeps the nodes of a small graph from growing huge. */
const LEAST_WIDTH = 20;

/** The cells, with a line between each two that share a face. */
export class Graph {
  readonly element: HTMLElement;
  private readonly places: Place[];
  private readonly marker = svg('g', { class: 'marker' });
  private marked = -1;

  constructor(
    private readonly mesh: MeshModel,
    onPick: (id: number) => void,
  ) {
    const { cells, adjacency } = mesh;
    this.places = layOut(
      cells.map((cell) => cell.center),
      adjacency,
    );

    const largest = cells.reduce((most, cell) => Math.max(most, cell.volume), Number.MIN_VALUE);
    const nodes = svg('g', { class: 'nodes' });
    cells.forEach((cell, index) => {
      const { label, color } = CLASSES[cell.class];
      const [cx, cy] = this.places[index];
      const r = 0.2 + 0.22 * Math.cbrt(cell.volume / largest);
      const node = svg('circle', { cx, cy, r, fill: css(color) }, svg('title', {}, `Cell ${cell.id}: ${label}`));
      nodes.appendChild(node).addEventListener('click', () => onPick(cell.id));
    });

    const size = `${counted(cells.length, 'cell', 'cells')}, ${counted(adjacency.length, 'link', 'links')}`;
    const label = `Cell adjacency graph: ${size}. Arrow keys go through the cells.`;
    const attributes = { viewBox: viewBox(this.places), tabindex: 0, role: 'application', 'aria-label': label };
    const picture = svg('svg', attributes, this.lines(adjacency), nodes, this.marker);
    picture.addEventListener('keydown', (event) => {
      const step = STEPS[event.key];
      if (!step) return;
      event.preventDefault();
      onPick(cells[(Math.max(this.marked + step, -1) + cells.length) % cells.length].id);
    });

    const zoom = slider(1, Math.max(2, Math.sqrt(cells.length) / 8), (factor) => {
      picture.style.width = `${100 * factor}%`;
    });
    zoom.valueAsNumber = 1;
    const caption = html('div', { class: 'caption' }, html('span', { class: 'muted' }, size), labelled('Zoom', zoom));
    this.element = html('div', {}, html('div', { class: 'graph' }, picture), caption);
  }

  /** Rings a cell, and picks out its links. */
  mark(id: number | null): void {
    this.marked = this.mesh.cells.findIndex((cell) => cell.id === id);
    this.marker.replaceChildren();
    if (this.marked < 0) return;
    const [cx, cy] = this.places[this.marked];
    const links = this.mesh.adjacency.filter((ends) => ends.includes(this.marked));
    this.marker.append(this.lines(links), svg('circle', { cx, cy, r: 0.52 }));
  }

  private lines(links: [number, number][]): SVGPathElement {
    const at = (cell: number): string => this.places[cell].map((value) => value.toFixed(2)).join(' ');
    return svg('path', { d: links.map(([a, b]) => `M${at(a)}L${at(b)}`).join('') });
  }
}

function viewBox(places: Place[]): string {
  const [[left, width], [top, height]] = [LEAST_WIDTH, 0].map((least, axis) => {
    const low = places.reduce((value, place) => Math.min(value, place[axis]), Infinity);
    const high = places.reduce((value, place) => Math.max(value, place[axis]), -Infinity);
    const size = Math.max(high - low + 2, least);
    return [(low + high - size) / 2, size];
  });
  return [left, top, width, height].join(' ');
}
