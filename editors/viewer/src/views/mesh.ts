import { cellColor } from '../colors';
import { KINDS } from '../data/kinds';
import { memo } from '../data/memo';
import type { MeshModel } from '../data/model';
import { html } from '../dom';
import { counted } from '../format';
import { classLegend } from '../panels/legend';
import { clippedElements } from './elements';
import type { Actions, View } from './view';

export function meshView(actions: Actions): View {
  const clipped = clippedElements(actions, ({ cells, elements }) => {
    const colors = cells.map(cellColor);
    return (element) => colors[elements.runOf(element).cell];
  });

  const legend = html('div', { class: 'legend' });
  const describe = memo(({ cells, elements }: MeshModel) => {
    const counts = Object.entries(KINDS).flatMap(([name, { plural }]) => {
      const total = elements.runs.reduce((sum, run) => sum + (run.kind === name ? run.end - run.first : 0), 0);
      return total > 0 ? counted(total, name, plural) : [];
    });
    legend.replaceChildren(...classLegend(cells), html('span', { class: 'muted' }, counts.join(', ')));
  });

  return {
    label: 'Mesh',
    layer: 'mesh',
    controls: clipped.controls,
    legend,
    update({ mesh }, { clip }) {
      if (!mesh) return null;
      describe(mesh);
      return clipped.update(mesh, clip);
    },
  };
}
