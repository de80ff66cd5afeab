/** The real Codex that one suite runs against. At 290 MB it is fetched once into the cache, and is no dependency. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE } from './test-runtime.ts';

const VERSION = '0.169.0';
const FOLDER = join(CACHE, `codex-${VERSION}`);
const DOWNLOAD_TIMEOUT_MS = 5 * 60_000;

export const CODEX = join(FOLDER, 'node_modules', '@openai', 'codex', 'bin', 'codex.js');

/** If it cannot be had, the suite is skipped by name. */
export function prepareCodex(): void {
  if (process.platform !== 'linux' || existsSync(CODEX)) {
    return;
  }
  console.log(`Fetching @openai/codex ${VERSION} for its suite…`);
  const draft = `${FOLDER}.partial`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  writeFileSync(join(draft, 'package.json'), JSON.stringify({ dependencies: { '@openai/codex': VERSION } }));
  const { status } = spawnSync('npm', ['install', '--ignore-scripts', '--no-audit', '--loglevel=error'], {
    cwd: draft,
    stdio: 'inherit',
    timeout: DOWNLOAD_TIMEOUT_MS,
  });
  if (status === 0) {
    renameSync(draft, FOLDER);
  }
}

if (import.meta.main) {
  prepareCodex();
}
