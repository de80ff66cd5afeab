/** Bringing many secrets into a vault, for an import or a restore: one plan, one proof, one transaction. */

import {
  type AuditEvent,
  appendAllToAudit,
  appendInBatches,
  ROWS_A_COMMIT,
} from '../../kernel/audit/append.ts';
import { callerEvent } from '../../kernel/audit/caller-event.ts';
import { toFailure } from '../../kernel/dispatch/failures.ts';
import { type Call, requireCaller } from '../../kernel/dispatch/method.ts';
import type { Action } from '../../kernel/presence/prompts.ts';
import { changedMeanwhile, findRow } from '../../kernel/secrets/lookup.ts';
import { type Metadata, metadataSchema, type SecretRow } from '../../kernel/secrets/rows.ts';
import { storeSecret } from '../../kernel/secrets/writes.ts';
import { mapInSlices, type Progress } from '../../kernel/vault/slices.ts';
import type { Vault } from '../../kernel/vault/vault.ts';
import { Failure, systemCode } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';
import type { Output } from '../../protocol/methods.ts';
import type { OnConflict } from '../../protocol/portable.ts';
import { describeRules } from '../../protocol/rules/describe.ts';
import { counted, visible } from '../../protocol/text.ts';
import type { Caller } from '../../protocol/views.ts';
import { deletedRows, deleteSecret, isOverdue } from '../secrets/deleted.ts';
import { type Arrival, isBareVariable, type SealedArrival, sealArrival } from './imported-secrets.ts';

const MOST_NAMED = 3;
/** More than this cannot be checked by eye. */
const MOST_LISTED = 100;

interface Step {
  arrival: Arrival;
  /** The row that it goes over. */
  taken: SecretRow | undefined;
}

export interface Merge {
  steps: Step[];
  report: Output<'secrets.import'>;
}

function refuseTaken(ids: string[]): never {
  const others = ids.length > MOST_NAMED ? ` and ${counted(ids.length - MOST_NAMED, 'other')}` : '';
  throw new Failure(
    'conflict',
    `The vault already has ${ids.slice(0, MOST_NAMED).join(', ')}${others}.`,
    'Nothing was changed. Add --on-conflict skip, or --on-conflict overwrite.',
  );
}

/** `vault` is undefined where there is none yet. It needs no key. */
export async function planMerge(
  vault: Vault | undefined,
  arrivals: Arrival[],
  { onConflict, dryRun }: { onConflict: OnConflict; dryRun: boolean },
): Promise<Merge> {
  const deleted = new Set(vault && deletedRows(vault, '*').map(({ id, deletedAt }) => `${id} ${deletedAt}`));
  const all = await mapInSlices(
    arrivals.filter((each) => !isOverdue(each) && !deleted.has(`${each.id} ${each.deletedAt}`)),
    (arrival) => ({
      arrival,
      taken: vault && arrival.deletedAt === 0 ? findRow(vault, arrival.id) : undefined,
    }),
  );
  const taken = all.flatMap((step) => step.taken?.id ?? []);
  if (taken.length > 0 && onConflict === 'error' && !dryRun) {
    refuseTaken(taken);
  }
  const steps = onConflict === 'overwrite' ? all : all.filter((step) => !step.taken);
  const skipped =
    onConflict === 'overwrite' ? [] : taken.map((name) => ({ name, why: 'the vault already has this id' }));
  const imported = steps.flatMap(({ arrival }) => (arrival.deletedAt === 0 ? arrival.id : []));
  return { steps, report: { imported, skipped, warnings: [], taken } };
}

/** A list too long to check is not cut, which could hide an id: the prompt says to assume the worst. */
export function idsForPrompt(ids: string[]): string {
  return ids.length > MOST_LISTED
    ? `${counted(ids.length, 'secret')}, too many to list: take it that they may be any in the vault`
    : ids.join(', ');
}

export function referenceLines(id: string, references: Metadata['references'] = {}): string[] {
  return Object.entries(references).map(
    ([field, { target, program }]) =>
      `Fetch ${id}:${field} from ${target}${program ? ` by running ${visible(program)}` : ''}`,
  );
}

/** An agent may have added the secret with hosts of its own, to be sent the value that arrives now. */
function keptRules({ arrival, taken }: Step): string[] {
  const rules = taken && metadataSchema.safeParse(parseJson(taken.metadata ?? '')).data?.rules;
  const isKept = arrival.isImported && arrival.versions.every(({ metadata }) => isBareVariable(metadata));
  return rules && isKept ? [`${arrival.id} keeps its rules: ${describeRules(rules)}`] : [];
}

/** What of a merge needs presence: overwriting, and references, which reach into other stores. */
export function riskyParts({ steps }: Merge): Action['items'] {
  const overwritten = steps.flatMap(({ taken }) => taken?.id ?? []);
  const references = steps.flatMap(({ arrival: { id, versions } }) =>
    referenceLines(id, versions.at(-1)?.metadata.references),
  );
  return [
    ...(overwritten.length > 0 ? [`Overwrite ${idsForPrompt(overwritten)}`] : []),
    ...steps.flatMap(keptRules),
    ...references,
  ];
}

function eventFor(caller: Caller, via: string, { secret, replaces }: SealedArrival): AuditEvent {
  const detail = { fields: secret.metadata.fields, via, deleted: secret.deletedAt > 0 || undefined };
  return callerEvent(caller, replaces ? 'secret.change' : 'secret.add', { secret: secret.id, detail });
}

function store(vault: Vault, { arrival: { id }, taken }: Step, arrived: SealedArrival): void {
  if (taken && !findRow(vault, id)?.mac.equals(taken.mac)) {
    throw changedMeanwhile(id);
  }
  if (taken && !arrived.replaces) {
    deleteSecret(vault, taken);
  }
  try {
    storeSecret(vault, arrived);
  } catch (error) {
    throw systemCode(error) === 'SQLITE_CONSTRAINT_UNIQUE' ? changedMeanwhile(id) : error;
  }
}

/** Seals in slices, and stores all at once. Run it as a job. */
export async function applyMerge(
  call: Call,
  vault: Vault,
  { steps, report }: Merge,
  { action, detail }: Pick<AuditEvent, 'action' | 'detail'>,
  progress: Progress,
): Promise<void> {
  const { broker, caller } = call;
  const outcomes = await mapInSlices(
    steps,
    (step) => {
      const arrived = sealArrival(vault, step.arrival, step.taken);
      return arrived && { ...step, arrived, event: eventFor(caller, action, arrived) };
    },
    progress,
  );
  const sealed = outcomes.filter((outcome) => outcome !== undefined);
  vault.requireUnlocked();
  requireCaller(call);
  const events = sealed.map(({ event }) => event);
  const summary = callerEvent(caller, action, { detail: { ...detail, written: sealed.length } });
  vault.transaction(() => {
    for (const step of sealed) {
      store(vault, step, step.arrived);
    }
    appendAllToAudit(vault, [summary, ...events.slice(0, ROWS_A_COMMIT)]);
  });
  broker.session.forgetSecrets(sealed.flatMap(({ taken }) => taken?.uid ?? []));
  // Others wait during the commit, so the rest of a long list follows it.
  await appendInBatches(vault, events.slice(ROWS_A_COMMIT)).catch((error: unknown) => {
    // The secrets are stored, so the call must not be reported as failed.
    report.warnings.push(
      `All was stored, but the audit log does not name every secret. ${toFailure(error).message}`,
    );
  });
  vault.scrub();
}
