import assert from 'node:assert/strict';
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import type { FrameLocator, Locator, Page } from 'playwright-core';

import { shows } from './browser';
import { eventually, ROOT } from './project';

const ENTRY = join(ROOT, 'target/editors/code-server/node_modules/code-server/out/node/entry.js');
const SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.colorTheme': 'Default Dark Modern',
  'editor.minimap.enabled': false,
  'editor.fontSize': 13,
  'files.autoSave': 'off',
  'git.enabled': false,
  'chat.commandCenter.enabled': false,
  // So that its text can be read.
  'terminal.integrated.gpuAcceleration': 'off',
};

/** VS Code with the packaged extension installed, served on the loopback interface. */
export class CodeServer {
  private readonly process: ChildProcess;
  private output = '';

  constructor(folder: string) {
    const data = join(folder, 'data');
    mkdirSync(join(data, 'User'), { recursive: true });
    writeFileSync(join(data, 'User/settings.json'), JSON.stringify(SETTINGS));

    const homes = { XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder, XDG_CACHE_HOME: folder };
    const env = { ...process.env, ...homes, EXTENSIONS_GALLERY: '{}' };
    const common = [ENTRY, '--user-data-dir', data, '--extensions-dir', join(folder, 'extensions')];
    execFileSync(process.execPath, [...common, '--install-extension', join(ROOT, 'target/editors/simintent.vsix')], {
      env,
    });

    const quiet = ['--disable-telemetry', '--disable-update-check', '--disable-workspace-trust', '--disable-proxy'];
    const serve = [...common, '--auth', 'none', '--bind-addr', '127.0.0.1:0', ...quiet];
    // In a process group of its own, so that all that it starts can be stopped with it.
    this.process = spawn(process.execPath, serve, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    for (const stream of [this.process.stdout, this.process.stderr])
      stream?.on('data', (data) => (this.output += String(data)));
    for (const signal of ['SIGINT', 'SIGTERM'])
      process.once(signal, () => void this.stop().finally(() => process.exit(1)));
  }

  url(): Promise<string> {
    return eventually(() => /http:\/\/127\.0\.0\.1:\d+/.exec(this.output)?.[0] ?? assert.fail(this.output));
  }

  async stop(): Promise<void> {
    if (this.process.pid === undefined || this.process.exitCode !== null) return;
    process.kill(-this.process.pid, 'SIGKILL');
    await once(this.process, 'exit');
  }
}

/** What a user does in the window. */
export class Workbench {
  readonly editor: Locator;
  readonly lines: Locator;
  readonly preview: FrameLocator;

  constructor(readonly page: Page) {
    this.editor = page.locator('.editor-instance .monaco-editor').first();
    this.lines = this.editor.locator('.view-lines').first();
    this.preview = page.locator('iframe.webview.ready').last().contentFrame().frameLocator('#active-frame');
  }

  async command(name: string): Promise<void> {
    await this.quickPick(`>${name}`, name);
  }

  /** Opens a file from the side bar, and then closes that to make room. */
  async open(file: string): Promise<void> {
    await this.command('File: Focus on Files Explorer');
    await this.page.getByRole('treeitem', { name: file }).dblclick();
    await this.page.locator(`.monaco-editor.focused[data-uri$="${file}"]`).waitFor();
    await this.command('View: Toggle Primary Side Bar Visibility');
  }

  async goTo(line: number, column: number): Promise<void> {
    await this.focusEditor();
    await this.quickPick(`:${line}:${column}`, `line ${line}`);
    await shows(this.page.locator('[id="status.editor.selection"]'), new RegExp(`Ln ${line}, Col ${column}\\b`));
  }

  /** Types over the first occurrence of `old` in `text`, which is what the editor holds. Gives the new text. */
  async replace(text: string, old: string, typed: string): Promise<string> {
    await this.goTo(...positionOf(text, old));
    for (let i = 0; i < old.length; i++) await this.page.keyboard.press('Shift+ArrowRight');
    await this.page.keyboard.insertText(typed);
    return text.replace(old, typed);
  }

  /** Replaces the settings of the machine that the extension runs on. */
  async configure(settings: Record<string, unknown>): Promise<void> {
    await this.focusEditor();
    await this.command('Preferences: Open Remote Settings (JSON)');
    await this.page.locator('.monaco-editor.focused[data-uri$="settings.json"]').waitFor();
    await this.page.keyboard.press('Control+A');
    await this.page.keyboard.press('Delete');
    await this.page.keyboard.insertText(JSON.stringify(settings));
    await this.page.keyboard.press('Control+S');
  }

  problems(errors: number): Promise<string> {
    return shows(this.page.locator('[id="status.problems"]'), new RegExp(`^\\s*${errors}\\s`));
  }

  private async focusEditor(): Promise<void> {
    const tab = this.page.locator('.tab.active').first();
    if (await tab.isVisible()) await tab.click();
  }

  /** Starts again if the list closes, as it does when something else takes the focus. */
  private async quickPick(typed: string, label: string): Promise<void> {
    const widget = this.page.locator('.quick-input-widget');
    await eventually(async () => {
      await this.page.keyboard.press('F1');
      await widget.locator('input[type=text]').fill(typed, { timeout: 5000 });
      await widget.locator('.monaco-list-row', { hasText: label }).first().click({ timeout: 5000 });
    });
    // Or the pointer would rest on whatever was under the list, and bring up a tooltip.
    await this.page.mouse.move(0, 0);
  }
}

/** The line and column, from 1, where a piece of a text starts. */
export function positionOf(text: string, piece: string): [number, number] {
  assert.ok(text.includes(piece), `no ${piece} in the text`);
  const lines = text.slice(0, text.indexOf(piece)).split('\n');
  return [lines.length, lines[lines.length - 1].length + 1];
}
