/** What a restore says of what it does not bring, and of what it replaces that was newer. */
import { describeRules } from '../../display/rules.ts';
import { findRow, type Vault } from '../../kernel/api.ts';
import { sameRules } from '../../protocol/rules/change.ts';
import { sameDetails, valueTime } from '../import-export/imported-secrets.ts';
import {
  disables,
  incomingMetadata,
  type Merge,
  type Step,
  storedHistory,
  storedMetadata,
} from '../import-export/merge.ts';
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

function unrelated(id: string): string {
  return `The two copies of ${id} have no version in common, so only their dates were compared.`;
}

function olderRemark(step: Step): string | undefined {
  const { id } = step.incoming;
  const [given, stored] = [incomingMetadata(step), storedMetadata(step.taken)];
  if (step.comparison?.later === 'both') {
    return `${id} was changed on both computers. This vault's gives way to the backup's, and stays in its history.`;
  }
  if (step.comparison?.isUnrelated && step.incoming.keepsDate) {
    return `${unrelated(id)} The backup's is later, and this vault's stays in its history.`;
  }
  if (stored && step.comparison?.later === 'ours' && valueTime(given) !== valueTime(stored)) {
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

/** What restricts the backup's copy, and not the one that stays. */
function restrictionsLeftOut(vault: Vault, step: Step): string[] {
  const given = incomingMetadata(step);
  const history = storedHistory(vault, step.taken);
  const stored = history.at(-1);
  const disabled = disables(step) ? ['it is disabled'] : [];
  // If this vault once had that very version, the details were changed here on purpose.
  if (history.some((each) => each.updatedAt === given.updatedAt && sameDetails(each, given))) {
    return disabled;
  }
  const { approve, rules, expiresAt = Infinity } = given;
  return [
    ...disabled,
    ...(approve && !stored?.approve ? ['it is marked each-use'] : []),
    ...(expiresAt < (stored?.expiresAt ?? Infinity)
      ? [`it expires at ${new Date(expiresAt).toISOString()}`]
      : []),
    ...(rules && !sameRules(rules, stored?.rules) ? [`it has the rules: ${describeRules(rules)}`] : []),
  ];
}

function undecidedRemarks({ incoming: { id, keepsDate }, comparison }: Step): string[] {
  if (keepsDate && comparison?.later === 'both') {
    return [
      `${id} was changed on both computers, and this vault's stays. Set here what it lacks, and then restore a new backup of this vault on the other computer with --on-conflict overwrite.`,
    ];
  }
  return keepsDate && comparison?.isUnrelated ? [`${unrelated(id)} This vault's is later, and stays.`] : [];
}

/** For the secrets of which this vault keeps its own. */
export function passedOverRemarks(vault: Vault, { passedOver }: Merge): string[] {
  return passedOver.flatMap((step) => [
    ...undecidedRemarks(step),
    ...restrictionsLeftOut(vault, step).map(
      (restriction) =>
        `Not taken over for ${step.incoming.id}: in the backup ${restriction}. Set that here if you want it.`,
    ),
  ]);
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
