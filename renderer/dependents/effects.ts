/** What a change to some secrets would break, in sentences that are safe to show. */
import { dependentName } from '../../core/display/dependents.ts';
import type { Dependent } from '../../core/protocol/methods/housekeeping.ts';
import { globCovers } from '../../core/protocol/secrets/wildcards.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Users } from './use-dependents.ts';

/** `change` is any other change that ends the grants. `expiresOn` is a date as people read it. */
export type Change =
  'delete' | 'disable' | 'rules' | 'rollback' | 'change' | { renameTo: string } | { expiresOn: string };

/** Each token's scope, by its name. */
export type Scopes = ReadonlyMap<string, string[]>;

function effectOn(
  { kind, name }: Dependent,
  change: Change,
  scopes: Scopes,
  what: string,
): string | undefined {
  if (typeof change === 'object' && 'expiresOn' in change) {
    return `cannot use ${what} from ${change.expiresOn}`;
  }
  if (kind === 'approval') {
    return 'will end';
  }
  if (change === 'delete' || change === 'disable' || (kind === 'secret' && typeof change === 'object')) {
    return kind === 'token' ? `will lose ${what}` : `will fail wherever it needs ${what}`;
  }
  if (typeof change === 'object') {
    // Tools and models follow a rename.
    const isCovered = scopes.get(name)?.some((glob) => globCovers(glob, change.renameTo));
    return kind === 'token' && !isCovered
      ? `will lose ${what}, unless the new id is in its scope`
      : undefined;
  }
  if (change === 'rules' && kind !== 'secret') {
    return 'will fail on any call that the new rules do not allow';
  }
  return change === 'rollback' ? 'will use the earlier version' : undefined;
}

export function consequencesOf(
  { grants, dependents }: Users,
  change: Change,
  scopes: Scopes,
  what: string,
): string[] {
  const ending =
    typeof change === 'object' && 'expiresOn' in change
      ? `cannot use ${what} from ${change.expiresOn}`
      : 'will have to ask again';
  const lines = [
    ...dependents.flatMap((dependent) => {
      const effect = effectOn(dependent, change, scopes, what);
      return effect ? [`T${dependentName(dependent).slice(1)} ${effect}.`] : [];
    }),
    ...grants.map(
      ({ requester }) =>
        `The agent ${visible(requester)} ${change === 'delete' || change === 'disable' ? 'will lose its access' : ending}.`,
    ),
  ];
  return [...new Set(lines)];
}
