import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { assertGone, BINARY, eventually, PATIENCE, ROOT, scratch } from './support/project';

// The µ before the mistake makes columns in bytes differ from those in UTF-16.
const SOURCE = `model beam = "parts/cantilever.step"
analysis bricks of beam {
  prepare {
    sweep()
  }
  expect 1 µm<1 mm and count(celss) > 0
  export "beam.vtu"
}
`;

test('Neovim, with the settings as they are shipped', async () => {
  const { folder, work } = scratch();
  writeFileSync(join(work, 'typo.sim'), SOURCE);
  cpSync(join(ROOT, 'editors/neovim/simintent.lua'), join(folder, 'nvim/plugin/simintent.lua'));
  const homes = { XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder, XDG_STATE_HOME: folder, XDG_CACHE_HOME: folder };
  const env = {
    ...process.env,
    ...homes,
    PATIENCE: String(PATIENCE),
    BINARY,
    SCRIPT: join(ROOT, 'editors/tests/neovim.lua'),
  };
  const args = ['--headless', '-n', '--cmd', 'let g:simintent_path = $BINARY', '-c', 'lua dofile(vim.env.SCRIPT)'];
  const output = execFileSync('nvim', args, { cwd: work, env, encoding: 'utf8', stdio: 'pipe', timeout: 3 * PATIENCE });

  const { completions, children, ...seen } = JSON.parse(output) as { completions: string[]; children: number[] };
  assert.deepEqual(seen, {
    filetype: 'sim',
    commentstring: '// %s',
    underlined: 'celss',
    formatted: '  expect 1 µm < 1 mm and count(cells) > 0',
    status: 0,
  });
  for (const reasoner of ['thin_sheet', 'long_slender', 'sweep'])
    assert.ok(completions.includes(reasoner), completions.join());
  assert.ok(existsSync(join(work, 'out/beam.vtu')));

  assert.equal(children.length, 1);
  await eventually(() => assertGone(children[0]));
});
