/** The start of the ids under which a file's secrets are stored. Two projects never share one by accident. */
import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { basename, dirname, relative, resolve, sep } from 'node:path';
import { mainCheckoutOf, projectFolders } from '../../../core/files/project.ts';
import { hasCode } from '../../../core/protocol/errors.ts';
import { isId } from '../../../core/protocol/references.ts';
import { homeFolder } from '../../../core/socket/address.ts';
import type { Context } from '../../command.ts';

export interface Home {
  /** Stands for the repository, with its worktrees, or for a folder outside any. */
  project: string;
  prefix: string;
}

const PROJECT_DIGITS = 16;
const DIGITS_IN_NAME = 6;

function idPart(text: string): string {
  return text.replace(/[^\w.@-]+/g, '-').replace(/^[-.]+|-+$/g, '');
}

async function takenPrefixes(
  { args, broker }: Context,
  prefixes: string[],
  project: string,
): Promise<string[]> {
  const params = { prefixes, project };
  if (!args.has('dry-run')) {
    return broker.call('secrets.takenPrefixes', params);
  }
  try {
    return (await broker.callIfRunning('secrets.takenPrefixes', params)) ?? [];
  } catch (error) {
    if (hasCode(error, 'no_vault')) {
      return [];
    }
    throw error;
  }
}

/**
 * `shop/apps/api/.env.production` gives `shop/apps/api/production`. If another project has secrets under `shop`,
 * the folder above is put in front. `references` are those that the project's files already have.
 * With `isOfWorktree` the ids are the worktree's own, so that the main checkout keeps its values.
 */
export async function homeFor(
  context: Context,
  path: string,
  references: string[],
  isOfWorktree: boolean,
): Promise<Home> {
  const folder = realpathSync(dirname(resolve(path)));
  const root = projectFolders(folder, homeFolder()).at(-1) ?? folder;
  const checkout = mainCheckoutOf(root) ?? root;
  const project = createHash('sha256').update(checkout).digest('hex').slice(0, PROJECT_DIGITS);
  const given = context.args.get('prefix');
  if (given !== undefined) {
    return { project, prefix: given.replace(/\/+$/, '') };
  }
  const name = basename(checkout);
  const unique = idPart(`${name}-${project.slice(0, DIGITS_IN_NAME)}`);
  const usual = [idPart(name), idPart(`${basename(dirname(checkout))}-${name}`)];
  const names = [...(idPart(name) === '' ? [] : usual), unique].filter(isId);
  const inUse = names.find((each) => references.some((reference) => reference.startsWith(`${each}/`)));
  const taken = inUse === undefined ? await takenPrefixes(context, names, project) : [];
  const first = inUse ?? names.find((each) => !taken.includes(each)) ?? unique;
  const rest = [
    ...(isOfWorktree ? ['worktrees', basename(root)] : []),
    ...relative(root, folder).split(sep),
    basename(path).replace(/(^|\.)env(\.|$)/, ''),
  ];
  return { project, prefix: [first, ...rest.map(idPart)].filter(Boolean).join('/') };
}
