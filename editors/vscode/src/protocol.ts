// What `simintent lsp` adds to the Language Server Protocol. docs/editor.md describes it.

import { type Location, NotificationType, type Position, RequestType } from 'vscode-languageclient/node';

import type { Focus, Scene } from '../../viewer/src/scene';

export type EditorScene = Scene & { analysis: string | null; analyses: string[]; stepLocations: (Location | null)[] };

export const scene = new RequestType<{ uri: string; analysis?: string; have: string[] }, EditorScene | null, void>(
  'simintent/scene',
);

export const sceneChanged = new NotificationType<{ uri: string }>('simintent/sceneChanged');

export const closeScene = new NotificationType<{ uri: string }>('simintent/closeScene');

export const focus = new RequestType<{ uri: string; position: Position }, Focus & { analysis: string | null }, void>(
  'simintent/focus',
);

export const selection = new RequestType<
  { uri: string; analysis?: string; face: number },
  { text: string; robust: boolean } | null,
  void
>('simintent/selection');
