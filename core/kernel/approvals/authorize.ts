/** The only path on which a value reaches a caller under a grant. */

import { Failure } from '../../protocol/errors.ts';
import type { Level } from '../../protocol/levels.ts';
import { seedFieldFor } from '../../protocol/otp.ts';
import { appendAudit } from '../audit/append.ts';
import { callerEvent } from '../audit/caller-event.ts';
import {
  auditIfPossible,
  type Call,
  type Released,
  type Shortfall,
  type Wanted,
} from '../dispatch/method.ts';
import { offeredFields, requireFields, requireSecret } from '../secrets/lookup.ts';
import type { Secret } from '../secrets/rows.ts';
import { requireUsable } from '../secrets/usable.ts';
import { type Fetched, fetchReferences, fieldValues } from '../secrets/values.ts';
import type { Grant } from './approvals.ts';

export interface Coverage {
  secret: Secret;
  fields: string[];
  grants: Grant[];
  shortfall: Shortfall | undefined;
}

export function referencesTo({ id, fields }: Shortfall): string[] {
  return fields.length > 0 ? fields.map((field) => `${id}:${field}`) : [id];
}

export function notApproved(call: Call, shortfall: Shortfall, level: Level): Failure {
  const { requests, grants } = call.broker.session;
  const isAbout = (each: { id: string; fields: string[] }): boolean =>
    each.id === shortfall.id && shortfall.fields.every((field) => each.fields.includes(field));
  const waiting = requests
    .pending()
    .filter(({ caller }) => caller.remote?.id === call.caller.remote?.id)
    .find(
      ({ items, exact }) =>
        !exact && items.some((item) => isAbout(item) && item.status === 'pending' && item.level === level),
    );
  const lower = grants.heldBy(call.caller).find(isAbout);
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

export function coverageOf(
  { broker, caller, token }: Call,
  secret: Secret,
  wanted: Wanted,
  level: Level,
): Coverage {
  requireUsable(secret);
  requireFields(secret, wanted.fields);
  token?.requireLive();
  // A token's standing approval needs no grant, and never stands for that of one call or command.
  const byField: Map<string, Grant | undefined> =
    wanted.exact === undefined && token?.allows(level, secret.id)
      ? new Map(offeredFields(secret).map((name) => [name, undefined]))
      : broker.session.grants.covering(caller, secret, level, wanted.exact);
  // Whoever may have a seed may have its code.
  for (const name of wanted.fields) {
    const grant = byField.get(name) ?? byField.get(seedFieldFor(secret.metadata.fields, name) ?? name);
    if (grant) {
      byField.set(name, grant);
    }
  }
  const declined = [...byField.values()].flatMap((grant) => grant?.declined ?? []);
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
  return {
    secret,
    fields,
    grants: [...new Set(fields.flatMap((name) => byField.get(name) ?? []))],
    shortfall,
  };
}

/** All or nothing: with any shortfall, no value is read and no one-use grant is spent. */
export async function release(
  call: Call,
  wanted: Wanted[],
  level: Level,
): Promise<{ released: Released[]; shortfalls: Shortfall[] }> {
  const { autoLock, file, presence, session } = call.broker;
  const cover = (): Coverage[] =>
    wanted.map((each) => coverageOf(call, requireSecret(file.open(), each.id), each, level));
  if (wanted.length === 0) {
    return { released: [], shortfalls: [] };
  }
  // A caller with no grant gets no prompt.
  if (!file.unlocked && cover().every(({ shortfall }) => !shortfall)) {
    await presence.unlock(
      call,
      `release ${wanted.length === 1 ? wanted[0]?.id : `${wanted.length} secrets`}`,
    );
  }
  let covered = cover();
  let fetched: Fetched = new Map();
  if (
    covered.some(({ secret }) => secret.metadata.references) &&
    covered.every(({ shortfall }) => !shortfall)
  ) {
    file.open().requireUnlocked();
    fetched = await fetchReferences(covered, call.signal);
    covered = cover();
  }
  // Nothing below waits, so a grant cannot end, or be used twice, between the check and the release.
  const shortfalls = covered.flatMap(({ shortfall }) => shortfall ?? []);
  if (shortfalls.length > 0) {
    return { released: [], shortfalls };
  }
  const vault = file.open();
  const released = covered.map((each) => ({
    secret: each.secret,
    values: fieldValues(vault, each, fetched),
  }));
  const events = covered.map(({ secret, fields, grants }) => {
    const detail = { fields, level, requests: grants.map((grant) => grant.request) };
    return callerEvent(call.caller, 'secret.read', {
      secret: secret.id,
      requester: grants[0]?.requester,
      detail,
    });
  });
  appendAudit(vault, ...events);
  session.grants.markUsed(covered.flatMap(({ grants }) => grants));
  autoLock.noteUse();
  return { released, shortfalls };
}
