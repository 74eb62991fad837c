import { CLASSES, css, type Rgb } from '../colors';
import { totalVolume } from '../data/model';
import { html } from '../dom';
import { counted, percent } from '../format';
import type { Cell } from '../scene';

export function swatch(color: Rgb): HTMLElement {
  const element = html('span', { class: 'swatch' });
  element.style.background = css(color);
  return element;
}

/** An entry for each class that occurs, with its number of cells and its share of the volume. */
export function classLegend(cells: Cell[]): HTMLElement[] {
  const whole = totalVolume(cells);
  return Object.entries(CLASSES).flatMap(([name, { label, plural, color }]) => {
    const members = cells.filter((cell) => cell.class === name);
    if (members.length === 0) return [];
    const share = html('span', { class: 'muted', title: 'Share of the volume' }, percent(totalVolume(members) / whole));
    return html('span', { class: 'entry' }, swatch(color), counted(members.length, label, plural), ' ', share);
  });
}
