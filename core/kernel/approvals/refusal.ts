/** Tells a caller what it lacks and how to ask for it, and records the refusal. */

import { Failure } from '../../protocol/errors.ts';
import type { Level } from '../../protocol/levels.ts';
import type { Invocation } from '../dispatch/invocation.ts';
import { auditIfPossible, kernelOf } from '../dispatch/invocation.ts';
import { isGrant } from './approvals.ts';
import type { Shortfall } from './coverage.ts';
import { referencesTo } from './coverage.ts';

export function notApproved(call: Invocation, shortfall: Shortfall, level: Level): Failure {
  const { requests, approvals } = kernelOf(call).session;
  const isAbout = (each: { id: string; fields: string[] }): boolean =>
    each.id === shortfall.id && shortfall.fields.every((field) => each.fields.includes(field));
  const waiting = requests
    .pending()
    .filter(({ caller }) => caller.remote?.id === call.caller.remote?.id)
    .find(
      ({ items, exact }) =>
        !exact && items.some((item) => isAbout(item) && item.status === 'pending' && item.level === level),
    );
  const lower = approvals
    .heldBy(call.caller)
    .filter(isGrant)
    .find(({ scope }) => isAbout(scope));
  const references = referencesTo(shortfall);
  const ask = `agent-password secrets request ${references.join(' ')}${level === 'read' ? '' : ` --level ${level}`} --requester <you> --reason "<why>" --wait`;
  const ofToken = call.token ? `, and this token has only the level ${call.token.terms.level}` : '';
  const state = lower ? `approved at level ${lower.level}, not ${level}` : 'not approved';
  const unseen = { run: `run -s ${shortfall.id} -- <command>`, use: `http ${shortfall.id} <path>`, read: '' }[
    lower?.level ?? 'read'
  ];
  const orRun = unseen && `Use it unseen: agent-password ${unseen}. `;
  auditIfPossible(call, 'secret.refused', {
    secret: shortfall.id,
    detail: { fields: shortfall.fields, level },
  });
  return new Failure(
    'not_approved',
    `${references.join(', ')} ${references.length === 1 ? 'is' : 'are'} ${state}${ofToken}.`,
    waiting
      ? `Request ${waiting.id} is waiting for the human: agent-password requests wait ${waiting.id}. Or ask anew: ${ask}`
      : `${orRun}Ask for it: ${ask}`,
  );
}
