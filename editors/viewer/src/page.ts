// The entry point of a page: the viewer beside the report, for the scene that the page holds.

import { advance, EMPTY } from './data/model';
import { Graph } from './panels/graph';
import { reportPanel } from './panels/report';
import type { Scene } from './scene';
import { Viewer } from './viewer';

async function copy(text: string): Promise<string> {
  try {
    await navigator.clipboard.writeText(text);
    return 'Copied';
  } catch {
    return 'The browser refused. Select the text to copy it.';
  }
}

const scene = JSON.parse(document.getElementById('scene')?.textContent ?? '') as Scene;
const model = advance(EMPTY, scene);
const graph = model.mesh?.cells.length ? new Graph(model.mesh, (id) => viewer.showCell(id)) : null;
const viewer: Viewer = new Viewer({
  settings: { view: model.results ? 'results' : 'mesh' },
  selectionOf(face) {
    const text = model.design?.faces[face].selection;
    return Promise.resolve(text ? { text, robust: null } : null);
  },
  action: { label: 'Copy', run: copy },
  onCell: (id) => graph?.mark(id),
});

document.body.classList.add('page');
document.body.append(reportPanel(scene, graph?.element ?? null), viewer.element);
viewer.setModel(model);
