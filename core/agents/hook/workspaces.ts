/** The env files of a monorepo's packages, which a script at its root may need. */
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { mainCheckoutOf } from '../../files/project.ts';
import type { EnvFileFacts } from './env-files.ts';
import { envFilesUnder } from './guarded-files.ts';

function isWorkspaceRoot(folder: string): boolean {
  const manifest = join(folder, 'package.json');
  try {
    return (
      existsSync(join(folder, 'pnpm-workspace.yaml')) ||
      (statSync(manifest).isFile() && /"workspaces"\s*:/.test(readFileSync(manifest, 'utf8')))
    );
  } catch {
    return false;
  }
}

/** A git worktree has the main checkout's too. */
export function workspaceEnvFiles(folder: string): EnvFileFacts[] {
  return isWorkspaceRoot(folder) ? [folder, mainCheckoutOf(folder) ?? []].flat().flatMap(envFilesUnder) : [];
}
