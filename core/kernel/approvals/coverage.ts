/** Which of the fields that a caller wants its approvals cover. This is the one place that answers that. */

import type { Level } from '../../protocol/levels.ts';
import { seedFieldFor } from '../../protocol/secrets/otp.ts';
import { labelOf } from '../audit/call-log.ts';
import { agentKey } from '../callers/identify.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import { offeredFields, requireFields, requireUsable } from '../secrets/lookup.ts';
import type { Secret } from '../secrets/rows.ts';
import { type Approval, type Claim, isGrant } from './approvals.ts';

export interface Wanted {
  id: string;
  /** Fields that must be approved. */
  fields: string[];
  /**
   * What else of the secret: nothing, whatever happens to be approved, or all that the human has not
   * already left out of an approval.
   */
  rest: 'none' | 'approved' | 'undeclined';
  /** The digest of a call or command. Only approvals of exactly that then count. */
  exact?: string | undefined;
}

/** What is not approved. With no fields, nothing of the secret is. */
export interface Shortfall {
  id: string;
  fields: string[];
}

export interface Coverage {
  secret: Secret;
  fields: string[];
  /** The name that this caller gave, and the numbers of the requests that the approvals came from. */
  requester: string;
  requests: number[];
  shortfall: Shortfall | undefined;
}

export function referencesTo({ id, fields }: Shortfall): string[] {
  return fields.length > 0 ? fields.map((field) => `${id}:${field}`) : [id];
}

/**
 * While the vault is locked no lease can be made, and the app's unlock prompt offers to resume the paused grants. So
 * these then count as a reason to raise that prompt. Coverage is judged again once the vault is unlocked.
 */
export function claimOf(call: Invocation, exact?: string): Claim {
  const { caller, task, file, passphrase } = call;
  const withPaused = !file.unlocked && passphrase === undefined && kernelOf(call).host.prompter !== undefined;
  return { caller, task, exact, withPaused };
}

export function coverageOf(
  call: Invocation,
  secret: Secret,
  wanted: Wanted,
  level: Level,
): Coverage & { approvals: Approval[] } {
  requireUsable(secret);
  requireFields(secret, wanted.fields);
  call.token?.requireLive();
  const byField = kernelOf(call).session.approvals.covering(claimOf(call, wanted.exact), secret, level);
  // Whoever may have a seed may have its code.
  for (const name of wanted.fields) {
    const approval = byField.get(name) ?? byField.get(seedFieldFor(secret.metadata.fields, name) ?? name);
    if (approval) {
      byField.set(name, approval);
    }
  }
  const declined = [...byField.values()].filter(isGrant).flatMap(({ scope }) => scope.declined);
  const isWanted = (name: string): boolean =>
    byField.has(name) ||
    (wanted.rest === 'undeclined' && secret.metadata.fields.includes(name) && !declined.includes(name));
  const fields = [
    ...new Set([...wanted.fields, ...(wanted.rest === 'none' ? [] : offeredFields(secret).filter(isWanted))]),
  ];
  const missing = fields.filter((name) => !byField.has(name));
  const lacksAll = wanted.rest !== 'none' && byField.size === 0;
  const shortfall =
    lacksAll || missing.length > 0 ? { id: wanted.id, fields: lacksAll ? [] : missing } : undefined;
  const approvals = [...new Set(fields.flatMap((name) => byField.get(name) ?? []))];
  const scopes = approvals.filter(isGrant).map(({ scope }) => scope);
  const own = call.caller.verified ? scopes.find(({ asker }) => asker === agentKey(call.caller)) : undefined;
  return {
    secret,
    fields,
    approvals,
    requester: own?.requester ?? labelOf(call),
    requests: scopes.map(({ request }) => request),
    shortfall,
  };
}
