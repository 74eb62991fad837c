// What the extension and its webview say to each other.

import type { Focus, Scene } from '../../viewer/src/scene';
import type { Selection, Settings } from '../../viewer/src/state';

export type ToWebview =
  | { type: 'scene'; scene: Scene; analysis: string | null; analyses: string[]; linkedSteps: boolean[] }
  /** There is no scene to be had. */
  | { type: 'trouble'; text: string }
  | { type: 'focus'; focus: Focus }
  | { type: 'selection'; request: number; selection: Selection | null };

export type FromWebview =
  /** It has loaded, perhaps not for the first time, and holds no pieces. */
  | { type: 'ready' }
  | { type: 'analysis'; name: string }
  | { type: 'selection'; request: number; face: number }
  | { type: 'insert'; text: string }
  | { type: 'reveal'; step: number };

/** What VS Code keeps of a webview while it is hidden, and across a reload of the window. */
export interface Saved {
  uri: string;
  analysis: string | null;
  settings: Partial<Settings>;
}
