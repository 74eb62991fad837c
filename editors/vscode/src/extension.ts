import * as vscode from 'vscode';

import { Previews, VIEW_TYPE } from './previews';
import { Server } from './server';
import { Tasks } from './tasks';

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context);
  const previews = new Previews(context, server);
  const tasks = new Tasks(context);
  const commands = {
    run: onFile((uri, analysis) => tasks.execute('run', uri, analysis)),
    check: onFile((uri) => tasks.execute('check', uri)),
    preview: onFile((uri, analysis) => previews.open(uri, analysis)),
    restartServer: () => server.restart(),
    showLog: () => server.log.show(true),
  };
  context.subscriptions.push(
    ...Object.entries(commands).map(([name, run]) => vscode.commands.registerCommand(`simintent.${name}`, run)),
    vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, previews),
    vscode.tasks.registerTaskProvider('simintent', tasks),
  );
  running = server;
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}

/** A lens gives a URI as text and an analysis, a menu a `Uri` and its own context, and the palette nothing. */
function onFile(run: (uri: vscode.Uri, analysis?: string) => Promise<void>) {
  return async (target?: string | vscode.Uri, analysis?: unknown): Promise<void> => {
    const uri =
      typeof target === 'string' ? vscode.Uri.parse(target) : (target ?? vscode.window.activeTextEditor?.document.uri);
    if (uri?.scheme === 'file') await run(uri, typeof analysis === 'string' ? analysis : undefined);
    else
      void vscode.window.showInformationMessage(
        'Save the .sim file first: the paths in it are relative to its folder.',
      );
  };
}
