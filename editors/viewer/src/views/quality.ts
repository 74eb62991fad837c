import { Box3 } from 'three';

import { qualityColor } from '../colors';
import { exposing } from '../data/clip';
import { histogram } from '../data/histogram';
import { memo } from '../data/memo';
import type { MeshModel } from '../data/model';
import { button, html } from '../dom';
import { facetSides } from '../draw/facets';
import { histogramChart } from '../panels/histogram';
import { clippedElements } from './elements';
import type { Actions, View } from './view';

const BINS = 20;

export function qualityView(actions: Actions): View {
  const clipped = clippedElements(
    actions,
    ({ elements }) =>
      (element) =>
        qualityColor(elements.quality[element]),
  );

  const legend = html('div', { class: 'legend' });
  const describe = memo((mesh: MeshModel) => {
    const counts = histogram(mesh.elements.quality, BINS);
    const { worst } = counts;
    legend.replaceChildren(histogramChart(counts));
    if (worst === null) return;
    const least = html('span', {}, `Least scaled Jacobian ${mesh.elements.quality[worst].toFixed(3)}`);
    legend.append(
      html(
        'div',
        { class: 'worst' },
        least,
        button('Show worst element', () => expose(mesh, worst, actions)),
      ),
    );
  });

  return {
    label: 'Quality',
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

function expose({ elements, cells }: MeshModel, element: number, actions: Actions): void {
  const corners = facetSides(elements, elements.facetsOf(element)).getAttribute('position').array;
  actions.change({ clip: exposing(elements, element, actions.towardsEye()) });
  actions.pick({ cell: cells[elements.runOf(element).cell].id, element });
  actions.approach(new Box3().setFromArray(corners));
}
