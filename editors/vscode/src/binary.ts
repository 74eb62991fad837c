import { accessSync, chmodSync, constants, existsSync } from 'node:fs';
import { homedir } from 'node:os';

import * as vscode from 'vscode';

/** The program to run: the one in the settings, else the one in the extension, else a name for the PATH to settle. */
export function findBinary(context: vscode.ExtensionContext): string {
  const chosen = vscode.workspace.getConfiguration('simintent').get('server.path', '').trim();
  if (chosen) return chosen.replace(/^~(?=[/\\])/, homedir);

  const name = process.platform === 'win32' ? 'simintent.exe' : 'simintent';
  const bundled = context.asAbsolutePath(`dist/${name}`);
  return existsSync(bundled) && makeExecutable(bundled) ? bundled : name;
}

/** A package that was made on Windows, or unpacked by some tools, has lost the mode. */
function makeExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    try {
      chmodSync(path, 0o755);
      return true;
    } catch {
      return false;
    }
  }
}
