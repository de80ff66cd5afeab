/** Sentences about what depends on a secret. Their output is safe to show. */
import type { Dependent } from '../protocol/methods/housekeeping.ts';
import { visible } from '../protocol/text.ts';

const PROBLEMS: Record<NonNullable<Dependent['problem']>, string> = {
  missing: 'is not in the vault',
  disabled: 'is disabled',
  expired: 'has expired',
  rules: 'may not be sent to its host',
};

export function dependentName({ kind, name }: Dependent): string {
  return visible(kind === 'approval' ? `the remembered approval for ${name}` : `the ${kind} ${name}`);
}

export function describeProblem(dependent: Dependent): string {
  const { kind, secret, problem } = dependent;
  const cause =
    kind === 'token' && problem === 'missing'
      ? `has ${secret} in its scope, which matches no secret`
      : `needs ${secret}, which ${PROBLEMS[problem ?? 'missing']}`;
  return `T${dependentName(dependent).slice(1)} ${visible(cause)}.`;
}
