import { Group, LineSegments, Mesh, Vector3 } from 'three';

import { cellColor } from '../colors';
import { memo } from '../data/memo';
import type { StageModel } from '../data/model';
import { checkbox, chooser, html, labelled, setOptions, slider } from '../dom';
import { boundsOf, Exploded } from '../draw/cells';
import { PICKED } from '../draw/glow';
import { EDGES, FACES, VIRTUAL_EDGES } from '../draw/materials';
import { mergeEdges, mergeFaces } from '../draw/shapes';
import { classLegend } from '../panels/legend';
import type { Point } from '../scene';
import { type Actions, type Drawing, firstTriangle, type View } from './view';

export function decompositionView(actions: Actions): View {
  const step = chooser('Step', (index) => actions.change({ step: index === step.length - 1 ? null : index }));
  const explode = slider(0, 1, (value) => actions.change({ explode: value }));
  const virtualEdges = checkbox((checked) => actions.change({ virtualEdges: checked }));
  const legend = html('div', { class: 'legend' });
  const describe = memo((stage: StageModel) => legend.replaceChildren(...classLegend(stage.cells)));
  const draw = memo((stage: StageModel, amount: number, showsVirtual: boolean, ...origin: Point) =>
    drawCells(new Exploded(stage, origin, amount), amount, showsVirtual),
  );

  return {
    label: 'Decomposition',
    layer: 'steps',
    controls: [
      labelled('After', step),
      labelled('Explode', explode),
      labelled(virtualEdges, 'Virtual edges', html('span', { class: 'dashes' })),
    ],
    legend,
    update({ steps, origin }, settings) {
      if (steps.length === 0) return null;
      const index = Math.min(settings.step ?? Infinity, steps.length - 1);
      setOptions(
        step,
        steps.map(({ name, outcome }) => `${name}: ${outcome}`),
        index,
      );
      explode.valueAsNumber = settings.explode;
      virtualEdges.checked = settings.virtualEdges;
      describe(steps[index].stage);
      return draw(steps[index].stage, settings.explode, settings.virtualEdges, ...origin);
    },
  };
}

function drawCells(exploded: Exploded, explode: number, showsVirtual: boolean): Drawing {
  const { geometry: shape, cells, isVirtual } = exploded.stage;
  const faces = exploded.faces(() => true).map((face) => ({ ...face, color: cellColor(cells[face.cell]) }));
  const { geometry, owners } = mergeFaces(shape, faces);
  const surface = new Mesh(geometry, FACES);

  const radius = boundsOf(shape.points).getSize(new Vector3()).length() / 2;
  const designed = mergeEdges(
    shape,
    exploded.edges((_, edge) => !isVirtual[edge]),
  );
  const virtual = mergeEdges(
    shape,
    exploded.edges((_, edge) => showsVirtual && isVirtual[edge]),
    radius,
  );

  return {
    object: new Group().add(surface, new LineSegments(designed, EDGES), new LineSegments(virtual, VIRTUAL_EDGES)),
    cells,
    explode,
    pick(ray) {
      const triangle = firstTriangle(ray, surface);
      return triangle === null ? null : { cell: cells[faces[owners[triangle]].cell].id };
    },
    mark(picked) {
      const index = 'cell' in picked ? cells.findIndex(({ id }) => id === picked.cell) : -1;
      if (index < 0) return null;
      return new Group().add(
        PICKED.faces(
          mergeFaces(
            shape,
            exploded.faces((cell) => cell === index),
          ).geometry,
        ),
        PICKED.lines(
          mergeEdges(
            shape,
            exploded.edges((cell) => cell === index),
          ),
        ),
      );
    },
  };
}
