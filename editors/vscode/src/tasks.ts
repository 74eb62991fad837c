import { basename, dirname } from 'node:path';

import * as vscode from 'vscode';

import { findBinary } from './binary';

interface Definition extends vscode.TaskDefinition {
  args: string[];
}

/** Runs the command line in a terminal. No shell is involved, so no name needs quoting. */
export class Tasks implements vscode.TaskProvider {
  constructor(private readonly context: vscode.ExtensionContext) {}

  async execute(command: 'run' | 'check', uri: vscode.Uri, analysis?: string): Promise<void> {
    // The program reads from disk, and the file may import any of the others.
    for (const document of vscode.workspace.textDocuments) {
      const isUnsaved = document.languageId === 'sim' && document.isDirty && !document.isUntitled;
      if (isUnsaved && !(await document.save())) return;
    }

    const options = analysis === undefined ? [] : ['--analysis', analysis];
    const definition = { type: 'simintent', args: [command, uri.fsPath, ...options] };
    const scope = vscode.workspace.getWorkspaceFolder(uri) ?? vscode.TaskScope.Workspace;
    const task = this.create(
      definition,
      scope,
      [command, basename(uri.fsPath), ...options].join(' '),
      dirname(uri.fsPath),
    );
    task.presentationOptions = { clear: true, showReuseMessage: false };
    await vscode.tasks.executeTask(task);
  }

  /** None are offered unasked; this provider is for those that a `tasks.json` spells out. */
  provideTasks(): vscode.Task[] {
    return [];
  }

  resolveTask({ definition, scope, name }: vscode.Task): vscode.Task {
    return this.create(definition as Definition, scope ?? vscode.TaskScope.Workspace, name);
  }

  private create(
    definition: Definition,
    scope: vscode.WorkspaceFolder | vscode.TaskScope,
    name: string,
    cwd?: string,
  ): vscode.Task {
    const execution = new vscode.ProcessExecution(findBinary(this.context), definition.args, { cwd });
    return new vscode.Task(definition, scope, name, 'simintent', execution, []);
  }
}
