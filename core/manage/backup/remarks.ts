/** What a restore says of what it does not bring, and of what it replaces that was newer. */
import { findRow, type Vault } from '../../kernel/api.ts';
import { sameDetails, valueTime } from '../import-export/imported-secrets.ts';
import { incomingMetadata, type Merge, type Step, storedMetadata } from '../import-export/merge.ts';
import type { Backup } from './read.ts';

/** No backup has these, since a restore must not revive access that has been ended. */
export const NEVER_RESTORED = [
  'tokens',
  'the network listener',
  'grants and remembered approvals',
  'the company proxy',
  'the sharing key',
];

export const NOT_MERGED = [...NEVER_RESTORED, 'settings', "the models' usage", 'the audit log'];

function olderRemark(step: Step): string | undefined {
  const { id } = step.incoming;
  const [given, stored] = [incomingMetadata(step), storedMetadata(step.taken)];
  if (stored && valueTime(given) < valueTime(stored)) {
    return `The backup's ${id} is older than the one that it replaces, which stays in its history.`;
  }
  return stored && given.updatedAt < stored.updatedAt && !sameDetails(given, stored)
    ? `The details of ${id}, such as tags and rules, were edited later here. They give way to the backup's, and stay in its history.`
    : undefined;
}

/** By id, for each secret of which something newer gives way. */
export function olderRemarks({ steps }: Merge): Map<string, string> {
  return new Map(
    steps.flatMap((step): [string, string][] => {
      const remark = step.taken && olderRemark(step);
      return remark ? [[step.incoming.id, remark]] : [];
    }),
  );
}

/** A merge deletes nothing. */
export function deletedThere(vault: Vault, { secrets }: Backup, { steps }: Merge): string[] {
  const liveThere = new Set(secrets.flatMap(({ id, deletedAt }) => (deletedAt === 0 ? id : [])));
  return steps.flatMap(({ incoming: { id, deletedAt } }) =>
    deletedAt > 0 && !liveThere.has(id) && findRow(vault, id)
      ? `${id} is deleted in the backup, and stays here.`
      : [],
  );
}
