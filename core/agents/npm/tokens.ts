/** The registry credentials that a package manager would use, from all of its `.npmrc` files. */
import { isInEffect, type NpmrcEntry, readNpmrc, registryKey } from '../../formats/credential-files/npmrc.ts';
import { npmrcFilesOf, type RegistryCall, textAt } from './config-files.ts';

export interface Credential extends NpmrcEntry {
  path: string;
}

/** For each key, the line that wins. Within a file, a token that `npm login` has added wins over the vault's. */
export function credentialsFor(call: RegistryCall, userFile: string): Credential[] {
  const lowestFirst = npmrcFilesOf(call, userFile)
    .toReversed()
    .flatMap((path) =>
      readNpmrc(textAt(path))
        .filter((entry) => isInEffect(entry) && registryKey(entry.key))
        .sort((left, right) => Number(!left.reference) - Number(!right.reference))
        .map((entry) => ({ ...entry, path })),
    );
  return [...new Map(lowestFirst.map((entry) => [entry.key, entry])).values()];
}
