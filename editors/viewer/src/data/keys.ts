import type { Scene } from '../scene';

/** The keys that a scene names. A viewer holds just these pieces once it has taken the scene. */
export function keysOf({ design, steps, mesh, results }: Scene): string[] {
  return [design, ...steps.map((step) => step.stage), mesh, results].filter((key) => key !== null);
}
