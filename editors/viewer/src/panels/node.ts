// The card that gives the results at a clicked node.

import { type NodalField, scalarsOf } from '../data/fields';
import type { Model } from '../data/model';
import { html, table } from '../dom';
import { reading, withUnit } from '../format';
import type { Row } from '../scene';

export function nodeDetails(node: number, fields: NodalField[], { results, origin }: Model): HTMLElement[] {
  if (!results) return [];
  const { points, size } = results.mesh.elements;
  const position = origin.map((offset, axis) => reading(offset + points[3 * node + axis], size));
  const rows = fields.flatMap((field) => fieldRows(field, node));
  return [html('h2', {}, 'Node'), table([['at', `${position.join(', ')} mm`], ...rows])];
}

function fieldRows(field: NodalField, node: number): Row[] {
  const { values, min, max } = scalarsOf(field, null);
  const text = (value: number): string => withUnit(reading(value, max.value - min.value), field.unit);
  const axes = field.components === 3 ? ['x', 'y', 'z'] : [];
  return [
    [field.label, text(values[node])],
    ...axes.map((name, axis): Row => [`along ${name}`, text(field.values[3 * node + axis])]),
  ];
}
