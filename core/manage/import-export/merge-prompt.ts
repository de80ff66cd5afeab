/** What the human is shown of a merge before the proof. */
import { describeRules, removedRestrictions } from '../../display/rules.ts';
import { describedChanges, type Invocation, idsForPrompt, type Metadata } from '../../kernel/api.ts';
import { sameRules } from '../../protocol/rules/change.ts';
import type { Rules } from '../../protocol/rules/schema.ts';
import { counted } from '../../protocol/text.ts';
import { consequenceLines } from '../secrets/dependents.ts';
import { referenceLines } from '../secrets/references.ts';
import { isBareVariable } from './imported-secrets.ts';
import { disables, incomingMetadata, type Merge, type Step, storedMetadata } from './merge.ts';

/** Details that decide nothing about where a secret goes or whether it works. */
const HARMLESS = /^(title|service|tags|label)\b/;
const MOST_HARMLESS_SHOWN = 10;

/** An import with no rules leaves the stored ones. A backup's version is taken as it is. */
export function rulesAfterStep(step: Step): Rules | undefined {
  const kept = step.incoming.isImported ? storedMetadata(step.taken)?.rules : undefined;
  return incomingMetadata(step).rules ?? kept;
}

/** Rules that stay are shown too: an agent may have added the secret with hosts of its own, to be sent the value that arrives now. */
function ruleLines(step: Step): string[] {
  const { id } = step.incoming;
  const [before, after] = [storedMetadata(step.taken)?.rules, rulesAfterStep(step)];
  if (!after) {
    return before ? [`${id} loses its rules: ${describeRules(before)}`] : [];
  }
  if (sameRules(before, after)) {
    return [`${id} keeps its rules: ${describeRules(after)}`];
  }
  const removed = before ? removedRestrictions(before, after) : [];
  const removal = removed.length > 0 ? `. This removes: ${removed.join('; ')}` : '';
  return [`${id} gets the rules: ${describeRules(after)}${removal}`];
}

/** A stored secret's metadata before and after, apart from the tags that an import gives to all. */
function overwriting(step: Step): { before: Metadata; after: Metadata } | undefined {
  const [before, given] = [storedMetadata(step.taken), incomingMetadata(step)];
  if (!before) {
    return undefined;
  }
  const base =
    step.incoming.isImported && isBareVariable(given)
      ? { ...before, labels: { ...before.labels, ...given.labels } }
      : given;
  return {
    before,
    after: {
      ...base,
      variables: given.variables ?? (step.incoming.isImported ? before.variables : undefined),
      rules: rulesAfterStep(step),
      approve: before.approve ?? given.approve,
    },
  };
}

function fieldLoss(step: Step): string[] {
  const { before, after } = overwriting(step) ?? {};
  const lost = before?.fields.filter((name) => !after?.fields.includes(name)) ?? [];
  return lost.length > 0
    ? [`${step.incoming.id} loses the ${lost.length > 1 ? 'fields' : 'field'} ${lost.join(', ')}`]
    : [];
}

/** What overwriting does besides setting values and rules. */
function changeLines(steps: Step[]): string[] {
  const changes = steps.flatMap((step) => {
    const { id } = step.incoming;
    const change = overwriting(step);
    return (change ? describedChanges(change.before, change.after) : [])
      .filter(([name]) => name !== 'rules')
      .map(([name, value]) => ({
        id,
        harmless: HARMLESS.exec(name)?.[0],
        line: `Set the ${name} of ${id} to ${value}`,
      }));
  });
  const harmless = changes.filter((each) => each.harmless);
  const kinds = [...new Set(harmless.map((each) => each.harmless))].join(', ');
  return [
    ...steps.filter(disables).map(({ incoming }) => `Disable ${incoming.id}, which is enabled here`),
    ...steps.flatMap(fieldLoss),
    ...changes.flatMap((each) => (each.harmless ? [] : each.line)),
    ...(harmless.length > MOST_HARMLESS_SHOWN
      ? [
          `Change other details (${kinds}) of ${counted(new Set(harmless.map(({ id }) => id)).size, 'secret')}`,
        ]
      : harmless.map(({ line }) => line)),
  ];
}

/** For the result: what the overwritten secrets can no longer do. */
export function lossWarnings({ steps }: Merge): string[] {
  return steps.flatMap((step) => {
    const { id } = step.incoming;
    const { before, after } = overwriting(step) ?? {};
    const losesExpiry = before?.expiresAt !== undefined && after?.expiresAt === undefined;
    return [
      ...fieldLoss(step).map((loss) => `${loss}. See what it had: agent-password secret history ${id}`),
      ...(losesExpiry ? [`${id} loses its expiry date.`] : []),
      ...(disables(step)
        ? [`${id} becomes disabled, as it is in the file. To use it: agent-password secret enable ${id}`]
        : []),
    ];
  });
}

/** The tokens, tools, models and remembered approvals that overwriting harms. */
export function harmLines(call: Invocation, { steps }: Merge): string[] {
  const linesFor = (chosen: Step[], change: 'change' | 'delete'): string[] =>
    chosen.length > 0
      ? consequenceLines(
          call,
          chosen.map(({ incoming }) => incoming.id),
          change,
        )
      : [];
  const changed = steps.filter((step) => step.taken && !disables(step));
  // A disabled secret serves its dependents no more than a deleted one does.
  return [...new Set([...linesFor(steps.filter(disables), 'delete'), ...linesFor(changed, 'change')])];
}

/** Rules say where a secret goes, and references reach into other stores. */
export function termLines({ steps }: Merge): string[] {
  return [
    ...changeLines(steps),
    ...steps.flatMap(ruleLines),
    ...steps.flatMap((step) => referenceLines(step.incoming.id, incomingMetadata(step).references)),
  ];
}

/** What of a merge needs presence. */
export function riskyParts(merge: Merge): string[] {
  const overwritten = merge.steps.flatMap(({ taken }) => taken?.id ?? []);
  return [...(overwritten.length > 0 ? [`Overwrite ${idsForPrompt(overwritten)}`] : []), ...termLines(merge)];
}
