import * as vscode from 'vscode';

const ICONS = { starting: '$(loading~spin)', running: '$(check)', stopped: '$(error)' };

/** Tells the state of the server, while a `.sim` file is in sight. */
export class StatusItem implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem('simintent.server', vscode.StatusBarAlignment.Left);
  private readonly listener = vscode.window.onDidChangeVisibleTextEditors(() => this.showIfRelevant());

  constructor() {
    this.item.name = 'simintent';
  }

  show(health: keyof typeof ICONS, program: string): void {
    const isStopped = health === 'stopped';
    this.item.text = `${ICONS[health]} simintent`;
    this.item.tooltip = `${program}\nClick to ${isStopped ? 'start the server' : 'show the log'}.`;
    this.item.accessibilityInformation = { label: `simintent is ${health}` };
    this.item.command = isStopped ? 'simintent.restartServer' : 'simintent.showLog';
    this.item.backgroundColor = isStopped ? new vscode.ThemeColor('statusBarItem.errorBackground') : undefined;
    this.showIfRelevant();
  }

  dispose(): void {
    this.listener.dispose();
    this.item.dispose();
  }

  private showIfRelevant(): void {
    if (vscode.window.visibleTextEditors.some(({ document }) => document.languageId === 'sim')) this.item.show();
    else this.item.hide();
  }
}
