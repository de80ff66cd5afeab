/** The only path on which a value leaves the vault under a grant. */
import type { Grant } from '../access/grants.ts';
import { Failure } from '../protocol/errors.ts';
import type { Secret } from '../vault/secret-rows.ts';
import { readFields, requireFields, requireSecret } from '../vault/secrets.ts';
import { audit, auditIfPossible, type Call, type Wanted } from './method.ts';

interface Coverage {
  secret: Secret;
  fields: string[];
  grants: Grant[];
}

function notApproved({ broker, caller }: Call, wanted: Wanted, missing: string[]): Failure {
  const references = missing.length > 0 ? missing.map((field) => `${wanted.id}:${field}`) : [wanted.id];
  const waiting = broker.session.requests
    .pending()
    .find(({ items }) =>
      items.some(
        (item) =>
          item.id === wanted.id &&
          item.status === 'pending' &&
          item.level === wanted.level &&
          missing.every((field) => item.fields.includes(field)),
      ),
    );
  const lower = broker.session.grants
    .heldBy(caller)
    .find((grant) => grant.id === wanted.id && missing.every((field) => grant.fields.includes(field)));
  const ask = `agent-password secrets request ${references.join(' ')} --requester <you> --reason "<why>" --wait`;
  const state = lower ? `approved at level ${lower.level}, not ${wanted.level}` : 'not approved';
  return new Failure(
    'not_approved',
    `${references.join(', ')} ${references.length === 1 ? 'is' : 'are'} ${state}.`,
    waiting
      ? `Request ${waiting.id} is waiting for the human: agent-password requests wait ${waiting.id}. Or ask anew: ${ask}`
      : `Ask for it: ${ask}`,
  );
}

function coverage(call: Call, wanted: Wanted): Coverage {
  const secret = requireSecret(call.broker.file.open(), wanted.id);
  requireFields(secret, wanted.fields);
  const byField = call.broker.session.grants.covering(call.caller, secret, wanted.level);
  const approved = secret.metadata.fields.filter((name) => byField.has(name));
  const fields = wanted.fields.length > 0 ? [...new Set(wanted.fields)] : approved;
  const missing = fields.filter((name) => !byField.has(name));
  if (fields.length === 0 || missing.length > 0) {
    auditIfPossible(call, 'secret.refused', {
      secret: wanted.id,
      detail: { fields: missing, level: wanted.level },
    });
    throw notApproved(call, wanted, missing);
  }
  return { secret, fields, grants: [...new Set(fields.flatMap((name) => byField.get(name) ?? []))] };
}

export async function release(call: Call, wanted: Wanted): Promise<Map<string, string>> {
  const { autoLock, file, presence, session } = call.broker;
  if (!file.unlocked) {
    // A caller with no grant gets no prompt.
    coverage(call, wanted);
    await presence.unlock(call, `release ${wanted.id}`);
  }
  // Nothing below waits, so a grant cannot end, or be used twice, between the check and the release.
  const { secret, fields, grants } = coverage(call, wanted);
  const values = readFields(file.open(), secret, fields);
  audit(call, 'secret.read', {
    secret: secret.id,
    requester: grants[0]?.requester,
    detail: { fields, level: wanted.level, requests: grants.map((grant) => grant.request) },
  });
  session.grants.markUsed(grants);
  autoLock.noteUse();
  return values;
}
