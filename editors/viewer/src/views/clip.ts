import type { Clip } from '../data/clip';
import { checkbox, chooser, labelled, setOptions, slider } from '../dom';
import { DEFAULTS } from '../state';
import type { Actions } from './view';

/** The controls of the clipping plane, which all views of the mesh share. */
export function clipControls(actions: Actions): { controls: HTMLElement[]; show(clip: Clip): void } {
  let current = DEFAULTS.clip;
  const change = (clip: Partial<Clip>): void => actions.change({ clip: { ...current, ...clip } });
  const axis = chooser('Clip', (index) => {
    // Starts with the cut towards the eye.
    change(index === 0 ? { axis: null } : { axis: index - 1, flipped: actions.towardsEye()[index - 1] < 0 });
  });
  const position = slider(0, 1, (value) => change({ position: value }));
  const flip = checkbox((flipped) => change({ flipped }));

  return {
    controls: [labelled('Clip', axis), labelled('Position', position), labelled(flip, 'Flip')],
    show(clip) {
      current = clip;
      setOptions(axis, ['off', 'x', 'y', 'z'], (clip.axis ?? -1) + 1);
      position.valueAsNumber = clip.position;
      flip.checked = clip.flipped;
      position.disabled = flip.disabled = clip.axis === null;
    },
  };
}
