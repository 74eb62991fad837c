import { execFile } from 'node:child_process';
import { homedir } from 'node:os';
import { promisify } from 'node:util';

import * as vscode from 'vscode';
import { DidChangeConfigurationNotification, LanguageClient, State } from 'vscode-languageclient/node';

import { findBinary } from './binary';
import * as protocol from './protocol';
import { StatusItem } from './status';

const settings = (): { background: string } => ({
  background: vscode.workspace.getConfiguration('simintent').get('background', 'mesh'),
});

function reason(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return 'code' in error && error.code === 'ENOENT' ? 'there is no such program.' : error.message;
}

/** The language server, across restarts. */
export class Server {
  readonly log = vscode.window.createOutputChannel('simintent', { log: true });
  private readonly status = new StatusItem();
  private readonly changes = new vscode.EventEmitter<string | null>();
  /** Gives the URI of a document whose scene should be asked for again, or null for all. */
  readonly onSceneChanged = this.changes.event;

  private current: LanguageClient | undefined;
  /** Starts and stops take turns, so that there is never a second server. */
  private turn = Promise.resolve();

  constructor(private readonly context: vscode.ExtensionContext) {
    const listener = vscode.workspace.onDidChangeConfiguration((event) => {
      if (event.affectsConfiguration('simintent.server.path')) void this.restart();
      else if (event.affectsConfiguration('simintent')) void this.sendSettings();
    });
    context.subscriptions.push(this.log, this.status, this.changes, listener);
  }

  /** Undefined unless the server is running. */
  get client(): LanguageClient | undefined {
    return this.current?.isRunning() ? this.current : undefined;
  }

  restart(): Promise<void> {
    this.turn = this.stop().then(() => this.start());
    return this.turn;
  }

  stop(): Promise<void> {
    this.turn = this.turn.then(async () => {
      const client = this.current;
      this.current = undefined;
      await client?.dispose().catch((error: unknown) => this.log.warn(`The server did not stop: ${String(error)}`));
    });
    return this.turn;
  }

  private async start(): Promise<void> {
    const command = findBinary(this.context);
    // Not the workspace, where Windows would look for the program before it looks on the PATH.
    const options = { cwd: homedir() };
    this.status.show('starting', command);
    try {
      // This fails with one plain message, where the client would give several.
      const { stdout } = await promisify(execFile)(command, ['--version'], { ...options, timeout: 30_000 });
      const description = `${stdout.trim()} at ${command}`;
      this.log.info(`Starting ${description}`);
      this.current = this.createClient(command, options, description);
      await this.current.start();
    } catch (error) {
      this.status.show('stopped', command);
      void this.complain(`Could not start ${command}: ${reason(error)}`);
    }
  }

  private createClient(command: string, options: { cwd: string }, description: string): LanguageClient {
    const client = new LanguageClient(
      'simintent',
      'simintent',
      { command, args: ['lsp'], options },
      {
        documentSelector: [{ scheme: 'file', language: 'sim' }],
        outputChannel: this.log,
        initializationOptions: settings,
        middleware: {
          // Only from now on does the server know the document, whether it is the document or the server that is new.
          didOpen: async (document, next) => {
            await next(document);
            this.changes.fire(document.uri.toString());
          },
        },
      },
    );
    client.onNotification(protocol.sceneChanged, ({ uri }) => this.changes.fire(vscode.Uri.parse(uri).toString()));
    client.onDidChangeState(({ newState }) => {
      const health = newState === State.Running ? 'running' : newState === State.Starting ? 'starting' : 'stopped';
      this.status.show(health, description);
      if (health === 'stopped') this.changes.fire(null);
    });
    return client;
  }

  private async sendSettings(): Promise<void> {
    await this.client?.sendNotification(DidChangeConfigurationNotification.type, {
      settings: { simintent: settings() },
    });
  }

  private async complain(message: string): Promise<void> {
    this.log.error(message);
    if (await vscode.window.showErrorMessage(message, 'Choose the Program')) {
      await vscode.commands.executeCommand('workbench.action.openSettings', 'simintent.server.path');
    }
  }
}
