// Bundles the extension and its webview into `dist/`, with the licences of the packages that went in.

const { readdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { basename, join } = require('node:path');

const { buildSync } = require('esbuild');

process.chdir(__dirname);
rmSync('dist', { recursive: true, force: true });

const common = {
  absWorkingDir: __dirname,
  bundle: true,
  minify: true,
  target: 'es2022',
  outdir: 'dist',
  legalComments: 'none',
  metafile: true,
};
const builds = [
  { entryPoints: { extension: 'src/extension.ts' }, platform: 'node', external: ['vscode'] },
  { entryPoints: { webview: 'webview/main.ts', style: '../viewer/src/style.css' } },
].map((options) => buildSync({ ...common, ...options }));

const inputs = builds.flatMap(({ metafile }) => Object.keys(metafile.inputs));
const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
const notices = [...packages].sort().map((folder) => {
  const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  if (!licence) throw new Error(`${folder} has no licence file.`);
  return `${basename(folder)}\n\n${readFileSync(join(folder, licence), 'utf8')}`;
});
writeFileSync('dist/THIRD-PARTY.txt', notices.join(`\n${'-'.repeat(80)}\n\n`));
