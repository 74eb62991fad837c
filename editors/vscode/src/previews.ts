import { basename } from 'node:path';

import * as vscode from 'vscode';

import type { Saved } from './messages';
import { Preview } from './preview';
import type { Server } from './server';

export const VIEW_TYPE = 'simintent.preview';

/** Keeps one preview for each document. */
export class Previews implements vscode.WebviewPanelSerializer<Saved | undefined> {
  private readonly byUri = new Map<string, Preview>();

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly server: Server,
  ) {}

  async open(uri: vscode.Uri, analysis?: string): Promise<void> {
    const existing = this.byUri.get(uri.toString());
    if (existing) {
      existing.reveal(analysis);
      return;
    }
    const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    await this.adopt(
      vscode.window.createWebviewPanel(VIEW_TYPE, `Preview ${basename(uri.fsPath)}`, place),
      uri,
      analysis,
    );
  }

  async deserializeWebviewPanel(panel: vscode.WebviewPanel, saved: Saved | undefined): Promise<void> {
    if (!saved || this.byUri.has(saved.uri)) panel.dispose();
    else await this.adopt(panel, vscode.Uri.parse(saved.uri), saved.analysis ?? undefined);
  }

  private async adopt(panel: vscode.WebviewPanel, uri: vscode.Uri, analysis?: string): Promise<void> {
    const key = uri.toString();
    const dist = vscode.Uri.joinPath(this.context.extensionUri, 'dist');
    this.byUri.set(key, new Preview(panel, uri, this.server, analysis));
    panel.onDidDispose(() => this.byUri.delete(key));
    panel.webview.options = { enableScripts: true, localResourceRoots: [dist] };
    panel.webview.html = page(panel.webview, dist, uri);
    try {
      // The server knows only open documents, and a restored preview may have no editor yet.
      await vscode.workspace.openTextDocument(uri);
    } catch {
      panel.dispose();
    }
  }
}

function page(webview: vscode.Webview, dist: vscode.Uri, document: vscode.Uri): string {
  const file = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(dist, name)).toString();
  const policy = `default-src 'none'; script-src ${webview.cspSource}; style-src ${webview.cspSource}`;
  // A URI's text is percent-encoded, so it cannot end an attribute.
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<link rel="stylesheet" href="${file('style.css')}">
</head>
<body data-uri="${document.toString()}"><script src="${file('webview.js')}"></script></body>
</html>`;
}
