// The entry point of a page.

import type { Scene } from './scene';

const scene = JSON.parse(document.getElementById('scene')?.textContent ?? '') as Scene;
for (const text of [scene.title, ...(scene.report?.summary ?? []).map((row) => row.join(': '))]) {
  document.body.appendChild(document.createElement('p')).textContent = text;
}
