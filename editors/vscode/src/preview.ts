import * as vscode from 'vscode';
import type { LanguageClient, Location } from 'vscode-languageclient/node';

import { keysOf } from '../../viewer/src/data/keys';
import type { FromWebview, ToWebview } from './messages';
import * as protocol from './protocol';
import type { Server } from './server';

/** Carries one document's scene and cursor to its webview, and the webview's wishes back. */
export class Preview {
  /** The keys of the pieces that the webview holds. Replaced when it loses them, which voids a request under way. */
  private have: string[] = [];
  private stepLocations: (Location | null)[] = [];
  private cursor: vscode.Position | undefined;
  private isListening = false;
  private isSyncing = false;
  private readonly due = { scene: true, focus: true };
  /** The cursor chooses the analysis only when it moves, or the user could not choose another. */
  private cursorLeads: boolean;

  constructor(
    private readonly panel: vscode.WebviewPanel,
    private readonly uri: vscode.Uri,
    private readonly server: Server,
    private analysis: string | undefined,
  ) {
    this.cursor = this.visibleEditor()?.selection.active;
    this.cursorLeads = analysis === undefined;
    const listeners = [
      panel.webview.onDidReceiveMessage((message: FromWebview) => this.logged(this.receive(message))),
      panel.onDidChangeViewState(() => {
        // A hidden webview is unloaded, and says when it is back.
        if (!panel.visible) this.isListening = false;
      }),
      server.onSceneChanged((changed) => {
        if (changed === null || changed === uri.toString()) this.refresh('scene');
      }),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        if (!this.owns(textEditor)) return;
        this.cursor = textEditor.selection.active;
        this.cursorLeads = true;
        this.refresh('focus');
      }),
    ];
    panel.onDidDispose(() => {
      this.isListening = false;
      for (const listener of listeners) listener.dispose();
      void this.logged(server.client?.sendNotification(protocol.closeScene, { uri: uri.toString() }));
    });
  }

  reveal(analysis: string | undefined): void {
    this.panel.reveal(undefined, true);
    if (analysis !== undefined) this.choose(analysis);
  }

  private choose(analysis: string): void {
    this.analysis = analysis;
    this.cursorLeads = false;
    this.refresh('scene');
  }

  private async receive(message: FromWebview): Promise<void> {
    switch (message.type) {
      case 'ready':
        this.have = [];
        this.isListening = true;
        return this.refresh('scene');
      case 'analysis':
        return this.choose(message.name);
      case 'selection': {
        const params = { uri: this.uri.toString(), analysis: this.analysis, face: message.face };
        const selection = await this.logged(this.server.client?.sendRequest(protocol.selection, params));
        return this.post({ type: 'selection', request: message.request, selection: selection ?? null });
      }
      case 'insert': {
        const editor = await this.showDocument(this.uri);
        await editor.insertSnippet(new vscode.SnippetString().appendText(message.text), editor.selection);
        return;
      }
      case 'reveal': {
        const location = this.stepLocations[message.step];
        if (!location) return;
        const start = new vscode.Position(location.range.start.line, location.range.start.character);
        await this.showDocument(vscode.Uri.parse(location.uri), new vscode.Range(start, start));
      }
    }
  }

  private refresh(what: 'scene' | 'focus'): void {
    this.due[what] = true;
    if (!this.isSyncing) void this.sync();
  }

  /** One request at a time, however fast the changes come. */
  private async sync(): Promise<void> {
    this.isSyncing = true;
    while (this.isListening && (this.due.scene || this.due.focus)) {
      const { client } = this.server;
      const wantsScene = this.due.scene;
      // A focus counts in a scene, so it follows each.
      Object.assign(this.due, { scene: false, focus: wantsScene });
      if (client) await this.logged(wantsScene ? this.sendScene(client) : this.sendFocus(client));
      else this.post({ type: 'trouble', text: 'The language server is not running.' });
    }
    this.isSyncing = false;
  }

  private async sendScene(client: LanguageClient): Promise<void> {
    const { have, analysis: asked } = this;
    const answer = await client.sendRequest(protocol.scene, { uri: this.uri.toString(), analysis: asked, have });
    if (have !== this.have || asked !== this.analysis) return;
    if (!answer) return this.post({ type: 'trouble', text: 'The file is not open.' });

    const { analysis, analyses, stepLocations, ...scene } = answer;
    this.analysis = analysis ?? undefined;
    this.stepLocations = stepLocations;
    this.have = keysOf(scene);
    this.post({ type: 'scene', scene, analysis, analyses, linkedSteps: stepLocations.map((place) => place !== null) });
  }

  private async sendFocus(client: LanguageClient): Promise<void> {
    if (!this.cursor) return;
    const leads = this.cursorLeads;
    this.cursorLeads = false;
    const position = client.code2ProtocolConverter.asPosition(this.cursor);
    const { analysis, ...focus } = await client.sendRequest(protocol.focus, { uri: this.uri.toString(), position });
    const isShown = analysis === null || analysis === this.analysis;
    this.post({ type: 'focus', focus: isShown ? focus : { highlight: null, step: null } });
    if (!isShown && leads) {
      this.analysis = analysis;
      this.due.scene = true;
    }
  }

  private post(message: ToWebview): void {
    if (this.isListening) void this.panel.webview.postMessage(message);
  }

  private owns(editor: vscode.TextEditor, uri = this.uri): boolean {
    return editor.document.uri.toString() === uri.toString();
  }

  private visibleEditor(uri = this.uri): vscode.TextEditor | undefined {
    return vscode.window.visibleTextEditors.find((editor) => this.owns(editor, uri));
  }

  /** Where it or the previewed file is already shown, or else beside the preview rather than over it. */
  private showDocument(uri: vscode.Uri, selection?: vscode.Range): Thenable<vscode.TextEditor> {
    const elsewhere =
      this.panel.viewColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Beside : vscode.ViewColumn.One;
    const viewColumn = (this.visibleEditor(uri) ?? this.visibleEditor())?.viewColumn ?? elsewhere;
    return vscode.window.showTextDocument(uri, { viewColumn, selection });
  }

  /** A request fails when the server goes away, which the status bar already tells. */
  private async logged<T>(work: Promise<T> | undefined): Promise<T | undefined> {
    try {
      return await work;
    } catch (error) {
      this.server.log.error(`Preview: ${String(error)}`);
      return undefined;
    }
  }
}
