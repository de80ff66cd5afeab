/** Which secrets belong to which environment, and globs that select them. */
import { posix } from 'node:path';
import type { ProtectReport } from '../../../core/protocol/projects/report.ts';
import { environmentOf } from '../finding/env-names.ts';
import { idsIn } from '../finding/opening.ts';
import type { PlannedFile } from '../planning/planned-file.ts';

export function idsOf({ references, secrets }: PlannedFile): string[] {
  return [...new Set([...idsIn(references), ...secrets.map(({ id }) => id)])];
}

/** `*` matches slashes too. */
function matcher(glob: string): RegExp {
  return new RegExp(`^${glob.replaceAll('.', '\\.').replaceAll('*', '.*')}$`);
}

/** For each id, the widest glob that selects no foreign id. At the narrowest that is the id itself. */
function globsFor(name: string, ids: string[], foreign: string[], prefix: string): string[] {
  const verdicts = new Map<string, boolean>();
  function isExact(glob: string): boolean {
    if (!verdicts.has(glob)) {
      const pattern = matcher(glob);
      verdicts.set(glob, !foreign.some((id) => pattern.test(id)));
    }
    return verdicts.get(glob) === true;
  }
  const globs = ids.map((id) => {
    const folder = posix.dirname(id);
    const last = posix.basename(folder);
    const isNested = folder.startsWith(`${prefix}/`) && posix.dirname(folder) !== prefix;
    const candidates = [
      ...(isNested && [name, `${name}.local`].includes(last) ? [`${prefix}/*/${last}/*`] : []),
      ...(folder === prefix || folder.startsWith(`${prefix}/`) ? [`${folder}/*`] : []),
    ];
    return candidates.find(isExact) ?? id;
  });
  const distinct = [...new Set(globs)];
  const wide = distinct
    .filter((glob) => glob.includes('*'))
    .map((glob) => ({ glob, pattern: matcher(glob) }));
  return distinct.filter((each) => !wide.some(({ glob, pattern }) => glob !== each && pattern.test(each)));
}

/** `otherIds` are in files that stay as they are, and `storedIds` in the vault. */
export function environmentsOf(
  files: PlannedFile[],
  prefix: string,
  otherIds: string[],
  storedIds: string[],
): ProtectReport['environments'] {
  const idsByName = new Map<string, string[]>();
  for (const file of files.filter((each) => !each.kind && idsOf(each).length > 0)) {
    const name = environmentOf(file.shownAs);
    idsByName.set(name, [...(idsByName.get(name) ?? []), ...idsOf(file)]);
  }
  return [...idsByName].map(([name, ids]) => {
    const own = new Set(ids);
    const folders = new Set(ids.map(posix.dirname));
    const foreign = [
      ...files.flatMap(idsOf),
      ...otherIds,
      // One that no file names any more still belongs with its neighbours.
      ...storedIds.filter((id) => !folders.has(posix.dirname(id))),
    ].filter((id) => !own.has(id));
    return { name, globs: globsFor(name, [...own], foreign, prefix) };
  });
}
