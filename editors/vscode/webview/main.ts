// The entry point of the preview: the viewer, fed by the extension.

import { advance, EMPTY } from '../../viewer/src/data/model';
import { chooser, setOptions } from '../../viewer/src/dom';
import type { Selection } from '../../viewer/src/state';
import { Viewer } from '../../viewer/src/viewer';
import type { FromWebview, Saved, ToWebview } from '../src/messages';

declare function acquireVsCodeApi(): {
  postMessage(message: FromWebview): void;
  getState(): Saved | undefined;
  setState(state: Saved): void;
};

const vscode = acquireVsCodeApi();
let saved = vscode.getState() ?? { uri: document.body.dataset.uri ?? '', analysis: null, settings: {} };
let model = EMPTY;
let linkedSteps: boolean[] = [];
/** Only the last face that was clicked is still on show. */
let asked: { request: number; resolve(selection: Selection | null): void } | undefined;

function save(change: Partial<Saved>): void {
  saved = { ...saved, ...change };
  vscode.setState(saved);
}

const viewer = new Viewer({
  settings: saved.settings,
  save: (settings) => save({ settings }),
  selectionOf: (face) =>
    new Promise((resolve) => {
      asked = { request: (asked?.request ?? 0) + 1, resolve };
      vscode.postMessage({ type: 'selection', request: asked.request, face });
    }),
  action: {
    label: 'Insert',
    run(text) {
      vscode.postMessage({ type: 'insert', text });
      return Promise.resolve(null);
    },
  },
  linkTo: (step) => (linkedSteps[step] ? () => vscode.postMessage({ type: 'reveal', step }) : null),
});

const analyses = chooser('Analysis', () =>
  vscode.postMessage({ type: 'analysis', name: analyses.selectedOptions[0].text }),
);
analyses.hidden = true;
viewer.extras.append(analyses);

window.addEventListener('message', ({ data: message }: MessageEvent<ToWebview>) => {
  switch (message.type) {
    case 'scene':
      model = advance(model, message.scene);
      linkedSteps = message.linkedSteps;
      setOptions(analyses, message.analyses, message.analyses.indexOf(message.analysis ?? ''));
      analyses.hidden = message.analyses.length < 2;
      save({ analysis: message.analysis });
      return viewer.setModel(model);
    case 'trouble':
      return viewer.setModel({
        ...model,
        status: message.text,
        stale: { design: true, steps: true, mesh: true, results: true },
      });
    case 'focus':
      return viewer.setFocus(message.focus);
    case 'selection':
      if (message.request === asked?.request) asked.resolve(message.selection);
  }
});

document.body.append(viewer.element);
save({});
vscode.postMessage({ type: 'ready' });
