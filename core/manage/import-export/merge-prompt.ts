/** What the human is shown of a merge before the proof. */
import { describeRules, removedRestrictions } from '../../display/rules.ts';
import { idsForPrompt } from '../../kernel/api.ts';
import { sameRules } from '../../protocol/rules/change.ts';
import type { Rules } from '../../protocol/rules/schema.ts';
import { referenceLines } from '../secrets/references.ts';
import { incomingMetadata, type Merge, type Step, storedMetadata } from './merge.ts';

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

/** Rules say where a secret goes, and references reach into other stores. */
export function termLines({ steps }: Merge): string[] {
  return [
    ...steps.flatMap(ruleLines),
    ...steps.flatMap((step) => referenceLines(step.incoming.id, incomingMetadata(step).references)),
  ];
}

/** What of a merge needs presence. */
export function riskyParts(merge: Merge): string[] {
  const overwritten = merge.steps.flatMap(({ taken }) => taken?.id ?? []);
  return [...(overwritten.length > 0 ? [`Overwrite ${idsForPrompt(overwritten)}`] : []), ...termLines(merge)];
}
