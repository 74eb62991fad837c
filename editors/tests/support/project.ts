import assert from 'node:assert/strict';
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
export const BINARY = process.env.SIMINTENT_BIN ?? join(ROOT, 'target/debug/simintent');
/** In ms. Only a failing test waits this long, so it can be generous to a busy machine. */
export const PATIENCE = 90_000;

/** A folder that lasts as long as the process, with a copy of the examples in `work`, whose path needs quoting. */
export function scratch(): { folder: string; work: string } {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'simintent-')));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  const work = join(folder, "my parts & µ's");
  mkdirSync(work);
  const examples = join(ROOT, 'examples');
  cpSync(examples, work, { recursive: true, filter: (path) => path !== join(examples, 'out') });
  return { folder, work };
}

/** Tries until the assertions in `attempt` hold. */
export async function eventually<T>(attempt: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await setTimeout(150);
    }
  }
}

export function assertGone(pid: number): void {
  assert.throws(() => process.kill(pid, 0), { code: 'ESRCH' }, `process ${pid} is still there`);
}
