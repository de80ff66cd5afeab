/** `doctor`'s check that the vault has what the current project names. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { projectFolders } from '../../../core/files/project.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import { counted } from '../../../core/protocol/text.ts';
import type { Check } from '../../../core/protocol/views.ts';
import { homeFolder } from '../../../core/socket/address.ts';
import type { Context } from '../../command.ts';
import { missingAmong, projectReferences } from './references.ts';

const name = 'project';

/** Outside a repository only a folder with a `.env` counts, so that `doctor` walks no folder of many projects. */
function isInProject(): boolean {
  const root = projectFolders(process.cwd(), homeFolder()).at(-1) ?? process.cwd();
  return root !== homeFolder() && ['.git', '.env'].some((mark) => existsSync(join(root, mark)));
}

/** A missing secret is only a warning, since few people have every key of a project. */
async function referenceChecks({ args, broker }: Context): Promise<Check[]> {
  const { named, warnings } = await projectReferences(args);
  const unread = warnings.map((detail): Check => ({ name: 'project file', status: 'warn', detail }));
  if (named.length === 0) {
    return unread;
  }
  const missing = (await missingAmong(broker, named)).map(({ reference }) => reference);
  const all = counted(named.length, 'reference');
  const check: Check =
    missing.length === 0
      ? { name, status: 'ok', detail: `the vault has its ${all}` }
      : {
          name,
          status: 'warn',
          detail: `the vault lacks ${missing.length} of its ${all}: ${missing.join(', ')}`,
          hint: 'Type them into one form: agent-password fill',
        };
  return [check, ...unread];
}

export async function projectChecks(context: Context): Promise<Check[]> {
  try {
    return isInProject() ? await referenceChecks(context) : [];
  } catch (error) {
    if (!(error instanceof Failure)) {
      throw error;
    }
    return [{ name, status: 'warn', detail: error.message, hint: error.hint }];
  }
}
