import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';

import { clickRib, HUES, launch, newPage, paints, screenshot, shareOf, shows } from './support/browser';
import { BINARY, eventually, scratch } from './support/project';

const NAME = '</script><!--<img src=x onerror=alert(1)>';
const SOURCE = `model rib = "named.step"
analysis sheets of rib {
  prepare {
    thin_sheet()
    sweep()
  }
  mesh cells as auto(size: 8 mm)
  expect count(thin_sheets) > 0
  expect nodes < 10
  export "report.html"
  export "report.vtu"
}
`;
const SOLVED = `model strip = "parts/cantilever.step"
material steel(youngs_modulus: 210 GPa, poisson_ratio: 0.3)
analysis bending of strip {
  prepare {
    sweep()
  }
  mesh cells as auto(size: 5 mm)
  assign steel to bodies
  fix lowest(faces, by: center.x)
  load highest(faces, by: center.x) with force(z: -100 N)
  solve static
  export "solved.html"
}
`;

const { work } = scratch();
const step = readFileSync(join(work, 'parts/wing_rib.step'), 'latin1');
writeFileSync(
  join(work, 'named.step'),
  step.replace(/(ADVANCED_FACE|MANIFOLD_SOLID_BREP)\('[^']*'/g, `$1('${NAME}'`),
  'latin1',
);
writeFileSync(join(work, 'report.sim'), SOURCE);
const run = spawnSync(BINARY, ['run', 'report.sim'], { cwd: work, encoding: 'utf8' });
assert.equal(run.status, 1, `one expectation should fail:\n${run.stderr}`);
const url = pathToFileURL(join(work, 'out/report.html')).href;

test('an exported report', async (context) => {
  const browser = await launch();
  context.after(() => browser.close());
  const page = await newPage(browser);
  const [requests, complaints]: string[][] = [[], []];
  page.on('request', (request) => requests.push(request.url()));
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  await page.goto(url);

  const canvas = page.locator('canvas');
  const legend = page.locator('.legend:visible');
  const details = page.getByRole('complementary', { name: 'Details' });
  const section = (name: string) => page.getByRole('region', { name });
  const press = (name: string) => page.getByRole('button', { name, exact: true }).click();
  const sum = (text: string, pattern: RegExp) =>
    [...text.matchAll(pattern)].reduce((total, match) => total + Number(match[1].replaceAll(',', '')), 0);
  const elements = sum(readFileSync(join(work, 'out/report.vtu'), 'latin1'), /NumberOfCells="(\d+)"/g);

  await context.test('has the summary, the expectations and every element of the mesh', async () => {
    await shows(section('Summary'), /hexahedra/);
    await shows(section('Expectations'), /passed\s+count\(thin_sheets\) > 0[^]*failed\s+nodes < 10/);
    assert.equal(sum(await shows(legend, /hexahedra/), /([\d,]+) (?:hexahedr|pyramid|tetrahedr)/g), elements);
    await paints(canvas, 'sheet', 0.05);
    await screenshot(page, 'report-mesh');
  });

  await context.test('has a graph of the cells that is linked to the picture', async () => {
    const nodes = section('Cell adjacency').locator('.nodes circle');
    assert.equal(await nodes.count(), sum(await legend.innerText(), /(\d+) (?:thin sheet|sweep|residual)/g));
    const [title] = String(await nodes.last().textContent()).split(':');
    await nodes.last().click();
    await shows(details.getByRole('heading'), new RegExp(`^${title}$`));
    await page.keyboard.press('ArrowRight');
    await shows(details.getByRole('heading'), new RegExp(`^(?!${title}$)Cell`));
    await canvas.press('Escape');
    await section('Cell adjacency').locator('.marker circle').waitFor({ state: 'detached' });
    await clickRib(canvas);
    await section('Cell adjacency').locator('.marker circle').waitFor();
    await canvas.press('Escape');
  });

  await context.test('clips the mesh', async () => {
    const whole = await paints(canvas, 'sheet', 0.05);
    await page.getByRole('combobox', { name: 'Clip' }).selectOption('x');
    await eventually(async () => assert.ok((await shareOf(canvas, HUES.sheet)) < 0.7 * whole));
    await paints(canvas, 'sheet', 0.3 * whole);
  });

  await context.test('explodes the cells', async () => {
    await press('Decomposition');
    await page.getByRole('slider', { name: 'Explode' }).waitFor();
    const together = await paints(canvas, 'sheet', 0.05);
    await page.getByRole('slider', { name: 'Explode' }).press('End');
    await press('Fit');
    await eventually(async () => assert.ok((await shareOf(canvas, HUES.sheet)) < 0.7 * together));
    await screenshot(page, 'report-decomposition');
  });

  await context.test('shows markup in a name as text', async () => {
    await press('Design');
    await shows(legend, /faces/);
    await press('Fit');
    await clickRib(canvas);
    assert.ok((await shows(details, /area/)).includes(NAME));
    await shows(details.locator('code'), /faces/);
    assert.equal(await page.locator('img').count(), 0);
    await screenshot(page, 'report-design');
  });

  await context.test('goes to the worst element', async () => {
    await press('Quality');
    const least = /Least scaled Jacobian (\S+)/.exec(await shows(legend, /Least/))?.[1];
    const bars = await legend.getByRole('img').evaluateAll((bars) => bars.map((bar) => bar.ariaLabel).join());
    assert.equal(sum(bars, /: ([\d,]+) element/g), elements);
    await press('Show worst element');
    await shows(details, new RegExp(`scaled Jacobian\\s+${String(least)}`));
    await paints(canvas, 'picked', 0.002);
    await screenshot(page, 'report-quality');
  });

  await context.test('loads nothing else and logs no error', () => {
    assert.deepEqual({ requests, complaints }, { requests: [url], complaints: [] });
  });
});

test('a report with results opens on them', async (context) => {
  writeFileSync(join(work, 'solved.sim'), SOLVED);
  const solved = spawnSync(BINARY, ['run', 'solved.sim'], { cwd: work, encoding: 'utf8' });
  assert.equal(solved.status, 0, solved.stderr);
  const browser = await launch();
  context.after(() => browser.close());
  const page = await newPage(browser);
  await page.goto(pathToFileURL(join(work, 'out/solved.html')).href);

  const legend = await shows(page.locator('.legend:visible'), /Displacement \(mm\)[^]*Min 0 mm/);
  const tip = String(/Max (\S+) mm/.exec(legend)?.[1]);
  assert.ok(Math.abs(Number(tip) / 11.9 - 1) < 0.03, `the tip moves by ${tip} mm, and by 11.9 mm in beam theory`);
  await paints(page.locator('canvas'), 'least', 0.005);
  await paints(page.locator('canvas'), 'greatest', 0.002);
  await screenshot(page, 'report-results');

  await page.getByRole('button', { name: 'Show maximum' }).click();
  await shows(
    page.getByRole('complementary', { name: 'Details' }),
    new RegExp(`at\\s+200,[^]*Displacement\\s+${tip} mm`),
  );
});

test('a report reads without WebGL', async (context) => {
  const browser = await launch('--disable-3d-apis');
  context.after(() => browser.close());
  const page = await newPage(browser);
  await page.goto(url);
  await shows(page.getByRole('alert'), /needs WebGL/);
  await shows(page.getByRole('region', { name: 'Expectations' }), /passed/);
  await shows(page.locator('.legend:visible'), /thin sheets/);
});
