// The card that tells about what was clicked.

import { CLASSES } from '../colors';
import { type DesignModel, type Model, totalVolume } from '../data/model';
import { button, html, table } from '../dom';
import { percent, rounded } from '../format';
import type { Cell } from '../scene';
import type { Host, Picked, Selection } from '../state';
import { swatch } from './legend';

type Rows = [string, Node | string][];

const FRAGILE = 'This uses a size or a position, so it may not survive a change of dimensions.';

export function details(
  picked: Exclude<Picked, { node: number }>,
  model: Model,
  cells: Cell[],
  host: Host,
): HTMLElement[] {
  if ('face' in picked) return model.design ? faceDetails(picked.face, model.design, host) : [];
  const cell = cells.find(({ id }) => id === picked.cell);
  if (!cell) return [];
  const rows = cellRows(cell, totalVolume(cells), model, host);
  if (picked.element !== undefined && model.mesh) {
    const { elements } = model.mesh;
    rows.push(['element', elements.runOf(picked.element).kind]);
    rows.push(['scaled Jacobian', elements.quality[picked.element].toFixed(3)]);
  }
  return [html('h2', {}, `Cell ${cell.id}`), table(rows)];
}

function bodyRows(design: DesignModel | null, body: number): Rows {
  const name = design?.bodies.at(body)?.name;
  return name ? [['body', name]] : [];
}

function cellRows(cell: Cell, whole: number, { design, steps }: Model, host: Host): Rows {
  const { label, color } = CLASSES[cell.class];
  const rows: Rows = [
    ['class', html('span', { class: 'entry' }, swatch(color), label)],
    ...bodyRows(design, cell.body),
    ['volume', `${rounded(cell.volume)} mm³, ${percent(cell.volume / whole)}`],
  ];
  if (cell.step !== null && cell.step < steps.length) {
    const text = `${steps[cell.step].name} (step ${cell.step + 1})`;
    const go = host.linkTo?.(cell.step);
    rows.push(['made by', go ? button(text, go, { class: 'link', title: 'Go to this line' }) : text]);
  }
  if (cell.obstacle !== null) rows.push(['not swept', cell.obstacle]);
  return rows;
}

function faceDetails(index: number, design: DesignModel, host: Host): HTMLElement[] {
  const { body, properties } = design.faces[index];
  const offer = html('div', { class: 'selection' }, html('p', { class: 'muted' }, 'Finding a selection…'));
  void host.selectionOf(index).then((selection) => offer.replaceChildren(...selectionOffer(selection, host)));
  const owner = properties.some(([label]) => label === 'body') ? [] : bodyRows(design, body);
  return [html('h2', {}, 'Face'), table([...owner, ...properties]), offer];
}

function selectionOffer(selection: Selection | null, { action }: Host): HTMLElement[] {
  if (!selection) return [html('p', { class: 'muted' }, 'No selection tells this face from all others.')];
  const outcome = html('span', { class: 'muted', role: 'status' });
  const act = (): void => void action.run(selection.text).then((text) => (outcome.textContent = text));
  return [
    html('code', {}, selection.text),
    ...(selection.robust === false ? [html('p', { class: 'caution' }, FRAGILE)] : []),
    html('p', {}, button(action.label, act, { class: 'primary' }), ' ', outcome),
  ];
}
