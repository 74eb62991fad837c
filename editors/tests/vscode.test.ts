// One sitting with the packaged extension in real VS Code. Each step starts where the last one ended.

import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { clickRib, HUES, launch, newPage, paints, screenshot, shareOf, shows } from './support/browser';
import { eventually, scratch } from './support/project';
import { CodeServer, positionOf, Workbench } from './support/workbench';

test('the extension in VS Code', async (context) => {
  const { folder, work } = scratch();
  const server = new CodeServer(folder);
  context.after(() => server.stop());
  const browser = await launch();
  context.after(() => browser.close());
  const page = await newPage(browser);
  const code = new Workbench(page);
  const { preview } = code;
  const canvas = preview.locator('canvas');
  const legend = preview.locator('.legend:visible');
  const details = preview.getByRole('complementary', { name: 'Details' });
  const view = (name: string) => preview.getByRole('button', { name, exact: true });
  let text = readFileSync(join(work, 'rib.sim'), 'utf8');

  // The screen mixes the text with hints, so this asks the saved file.
  const holds = (expected: string) =>
    eventually(async () => {
      await page.keyboard.press('Control+S');
      assert.equal(readFileSync(join(work, 'rib.sim'), 'utf8'), expected);
    });

  let steps = 0;
  let hasFailed = false;
  const step = (name: string, body: () => Promise<void>) =>
    context.test(name, { skip: hasFailed && 'an earlier step failed' }, async () => {
      hasFailed = true;
      try {
        await body();
        hasFailed = false;
      } finally {
        await screenshot(page, `vscode-${String(++steps).padStart(2, '0')}-${name.replace(/\W+/g, '-')}`);
      }
    });

  await step('opens an example', async () => {
    await page.goto(`${await server.url()}/?folder=${encodeURIComponent(work)}`);
    await page.getByRole('treeitem', { name: 'rib.sim' }).waitFor();
    await code.open('rib.sim');
    await page.getByRole('button', { name: 'simintent is running' }).waitFor();
    await shows(code.lines, /\d+ sheets, \d+ % of volume/);
  });

  await step('shows a diagnostic', async () => {
    await code.replace(text, 'thin_sheets as', 'thin_shets as');
    await code.problems(1);
    await page.keyboard.press('F8');
    await shows(page.locator('.marker-widget'), /thin_shets/);
  });

  await step('applies its fix', async () => {
    await page.keyboard.press('Escape');
    await code.command('Quick Fix...');
    await shows(page.locator('.action-widget .focused'), /thin_sheets/);
    await page.keyboard.press('Enter');
    await holds(text);
    await code.problems(0);
  });

  await step('completes a reasoner', async () => {
    await code.replace(text, 'sweep()', 'swe');
    await eventually(async () => {
      await page.keyboard.press('Escape');
      await page.keyboard.press('Control+Space');
      await page.locator('.suggest-widget .focused', { hasText: 'sweep' }).waitFor({ timeout: 5000 });
    });
    await page.keyboard.press('Enter');
    await holds(text);
    await code.problems(0);
  });

  await step('opens the preview', async () => {
    await code.goTo(1, 1);
    await page.getByRole('button', { name: /^Open Preview/ }).click();
    await shows(legend, /\d+ thin sheets[^]*\d+ long slenders[^]*\d+ sweeps/);
    await paints(canvas, 'sheet', 0.05);
  });

  await step('shows the model as of the reasoner at the cursor', async () => {
    await code.goTo(...positionOf(text, 'hin_sheet('));
    await shows(legend, /^\d+ thin sheets [\d. %]+\s\d+ residuals? [\d. %]+$/);
  });

  await step('follows a changed threshold', async () => {
    const sheets = async () => Number(/(\d+) thin sheet/.exec(await legend.innerText())?.[1] ?? 0);
    const [count, share] = [await sheets(), await paints(canvas, 'sheet', 0.05)];
    text = await code.replace(text, '5, max_angle', '20, max_angle');
    await eventually(async () => {
      const fewer = await sheets();
      assert.ok(fewer > 0 && fewer < count, `${count} sheets became ${fewer}`);
      assert.ok((await shareOf(canvas, HUES.sheet)) < 0.95 * share);
    });
    text = await code.replace(text, '20, max_angle', '5, max_angle');
    await eventually(async () => assert.equal(await sheets(), count));
  });

  await step('goes from a cell to the line that made it', async () => {
    await code.goTo(1, 1);
    await shows(legend, /sweeps/);
    await clickRib(canvas);
    const reasoner = /made by\s+(\w+)/.exec(await shows(details, /made by/))?.[1];
    await details.getByTitle('Go to this line').click();
    const [line] = positionOf(text, `${String(reasoner)}(`);
    await shows(page.locator('[id="status.editor.selection"]'), new RegExp(`Ln ${line},`));
    await details.getByRole('button', { name: 'Close' }).click();
  });

  await step('inserts a selection for a face', async () => {
    await code.goTo(...positionOf(text, '\n  export "rib.vtu"'));
    await page.keyboard.insertText('\nexpect count() == 1');
    for (let i = 0; i < ') == 1'.length; i++) await page.keyboard.press('ArrowLeft');
    await view('Design').click();
    await shows(legend, /\d+ faces/);
    await clickRib(canvas);
    const selection = await shows(details.locator('code'), /faces/);
    await paints(canvas, 'picked', 0.001);
    await details.getByRole('button', { name: 'Insert' }).click();
    text = text.replace('\n  export', `\n  expect count(${selection}) == 1\n  export`);
    await holds(text);
    await code.problems(0);
  });

  await step('lights up the selection at the cursor', async () => {
    await details.getByRole('button', { name: 'Close' }).click();
    await code.goTo(1, 1);
    await eventually(async () => assert.ok((await shareOf(canvas, HUES.focused)) < 0.0001));
    const [line, column] = positionOf(text, 'count(');
    await code.goTo(line, column + 'count('.length + 1);
    await paints(canvas, 'focused', 0.001);
  });

  await step('shows the mesh', async () => {
    await code.goTo(1, 1);
    await view('Mesh').click();
    await shows(legend, /[\d,]+ hexahedra/);
    await preview.locator('.viewer:not(.stale)').waitFor();
    await paints(canvas, 'sheet', 0.05);
  });

  await step('keeps its view and camera when the window is reloaded', async () => {
    const triad = () => preview.locator('.triad .x g').getAttribute('transform');
    const before = await triad();
    await canvas.press('ArrowLeft');
    await eventually(async () => assert.notEqual(await triad(), before));
    const turned = await triad();
    await code.goTo(1, 1);
    await Promise.all([page.waitForEvent('load'), code.command('Developer: Reload Window')]);
    await shows(legend, /[\d,]+ hexahedra/);
    assert.equal(await triad(), turned);
  });

  await step('follows the theme', async () => {
    const background = () => preview.locator('body').evaluate((body) => getComputedStyle(body).backgroundColor);
    assert.equal(await background(), 'rgb(31, 31, 31)');
    await code.command('Preferences: Toggle between Light/Dark Themes');
    await eventually(async () => assert.equal(await background(), 'rgb(255, 255, 255)'));
  });

  await step('writes nothing until it is run', async () => {
    assert.ok(!existsSync(join(work, 'out')));
    await code.editor.locator('.codelens-decoration a', { hasText: 'Run' }).click();
    await shows(page.locator('.xterm-rows'), /rib\.png/);
    assert.ok(existsSync(join(work, 'out/rib.vtu')));
  });

  await step('follows the cursor into another analysis', async () => {
    await code.command('View: Close All Editors');
    await code.open('cantilever.sim');
    await code.editor.locator('.codelens-decoration a', { hasText: 'Preview' }).first().click();
    await view('Mesh').click();
    await shows(legend, /\d hexahedra$/);
    await code.goTo(...positionOf(readFileSync(join(work, 'cantilever.sim'), 'utf8'), 'mesh cells as tet'));
    await shows(legend, /\d tetrahedra$/);
    await preview.getByRole('combobox', { name: 'Analysis' }).selectOption('bricks');
    await shows(legend, /\d hexahedra$/);
  });

  await step('says when the chosen program is missing, and recovers', async () => {
    await code.configure({ 'simintent.server.path': join(folder, 'missing') });
    await shows(page.locator('.notifications-toasts'), /Could not start .*missing/);
    await shows(preview.locator('.status'), /not running/);
    await code.configure({});
    await preview.locator('.viewer:not(.stale)').waitFor();
    await shows(legend, /\d hexahedra$/);
  });

  const bending = readFileSync(join(work, 'bending.sim'), 'utf8');
  const greatest = async () => Number(/Max (\S+) MPa/.exec(await legend.innerText())?.[1]);

  await step('shows results', async () => {
    await code.command('View: Close All Editors');
    await code.command('Preferences: Toggle between Light/Dark Themes');
    await code.command('Notifications: Clear All Notifications');
    await code.open('bending.sim');
    await code.editor.locator('.codelens-decoration a', { hasText: 'Preview' }).first().click();
    await view('Results').click();
    await shows(legend, /Max 11\.\d+ mm/);
    await paints(canvas, 'greatest', 0.001);
    await shows(code.lines, /min\.x\)\s*1 face/);
  });

  await step('solves again when a load changes', async () => {
    await preview.getByRole('combobox', { name: 'Field' }).selectOption('Von Mises stress');
    await shows(legend, /MPa/);
    const before = await greatest();
    await code.replace(bending, '100 N', '50 N');
    await eventually(async () => assert.ok(Math.abs((await greatest()) / before - 0.5) < 0.001));
    await preview.locator('.viewer:not(.stale)').waitFor();
  });

  await step('animates a mode', async () => {
    await code.goTo(...positionOf(bending, 'solve modal'));
    await shows(legend, /^Mode \d: [\d.]+ Hz/);
    await preview.getByRole('checkbox', { name: 'Animate' }).check();
    const first = await canvas.screenshot();
    await eventually(async () => assert.ok(!first.equals(await canvas.screenshot())));
  });
});
