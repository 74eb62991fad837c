// Bundles the viewer for a page, as `dist/head.html`: the part of an HTML head that `lib.rs` needs.

import { createHash } from 'node:crypto';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';

import { build } from 'esbuild';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

async function bundled(entry) {
  const { outputFiles } = await build({
    entryPoints: [here(entry)],
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    legalComments: 'none',
    write: false,
  });
  return outputFiles[0].text;
}

const licence = await readFile(here('node_modules/three/LICENSE'), 'utf8');
const script = `/* Includes three.js.\n\n${licence}*/\n${await bundled('src/page.ts')}`;
const style = await bundled('src/style.css');
if (/<!--|<\/script/i.test(script)) throw new Error('The script holds markup, so it cannot stand in a page.');

const hash = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
const policy = [
  "default-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
  `script-src ${hash(script)}`,
  `style-src ${hash(style)}`,
];

await mkdir(here('dist'), { recursive: true });
await writeFile(
  here('dist/head.html'),
  `<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<style>${style}</style>
<script type="module">${script}</script>`,
);
