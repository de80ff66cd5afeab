/** Bringing many secrets into a vault, for an import or a restore: one plan, one proof, one transaction. */

import { describeRules } from '../../display/rules.ts';
import type { Action, Vault } from '../../kernel/api.ts';
import {
  type AuditEvent,
  appendAllToAudit,
  appendInBatches,
  callerEvent,
  changedMeanwhile,
  endGrantsOn,
  findRow,
  type Invocation,
  idsForPrompt,
  mapInSlices,
  metadataSchema,
  type Progress,
  type Proof,
  ROWS_A_COMMIT,
  requireCaller,
  type SecretRow,
  storeSealedSecret,
  toFailure,
} from '../../kernel/api.ts';
import { Failure, systemCode } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';
import type { Output } from '../../protocol/methods.ts';
import type { OnConflict } from '../../protocol/secrets/portable.ts';
import { counted } from '../../protocol/text.ts';
import type { Caller } from '../../protocol/views.ts';
import { deletedRows, deleteSecret, isOverdue } from '../secrets/deleted.ts';
import { referenceLines } from '../secrets/references.ts';
import {
  type ImportedSecret,
  isBareVariable,
  type SealedImportedSecret,
  sealImportedSecret,
} from './imported-secrets.ts';

const MOST_NAMED = 3;

interface Step {
  incoming: ImportedSecret;
  /** The stored secret that it overwrites. */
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
  secrets: ImportedSecret[],
  { onConflict, dryRun }: { onConflict: OnConflict; dryRun: boolean },
): Promise<Merge> {
  const deleted = new Set(vault && deletedRows(vault, '*').map(({ id, deletedAt }) => `${id} ${deletedAt}`));
  const all = await mapInSlices(
    secrets.filter((each) => !isOverdue(each) && !deleted.has(`${each.id} ${each.deletedAt}`)),
    (incoming) => ({
      incoming,
      taken: vault && incoming.deletedAt === 0 ? findRow(vault, incoming.id) : undefined,
    }),
  );
  const taken = all.flatMap((step) => step.taken?.id ?? []);
  if (taken.length > 0 && onConflict === 'error' && !dryRun) {
    refuseTaken(taken);
  }
  const steps = onConflict === 'overwrite' ? all : all.filter((step) => !step.taken);
  const skipped =
    onConflict === 'overwrite' ? [] : taken.map((name) => ({ name, why: 'the vault already has this id' }));
  const imported = steps.flatMap(({ incoming }) => (incoming.deletedAt === 0 ? incoming.id : []));
  return { steps, report: { imported, skipped, warnings: [], taken } };
}

/** An agent may have added the secret with hosts of its own, to be sent the value that arrives now. */
function keptRules({ incoming, taken }: Step): string[] {
  const rules = taken && metadataSchema.safeParse(parseJson(taken.metadata ?? '')).data?.rules;
  const isKept = incoming.isImported && incoming.versions.every(({ metadata }) => isBareVariable(metadata));
  return rules && isKept ? [`${incoming.id} keeps its rules: ${describeRules(rules)}`] : [];
}

/** What of a merge needs presence: overwriting, and references, which reach into other stores. */
export function riskyParts({ steps }: Merge): Action['items'] {
  const overwritten = steps.flatMap(({ taken }) => taken?.id ?? []);
  const references = steps.flatMap(({ incoming: { id, versions } }) =>
    referenceLines(id, versions.at(-1)?.metadata.references),
  );
  return [
    ...(overwritten.length > 0 ? [`Overwrite ${idsForPrompt(overwritten)}`] : []),
    ...steps.flatMap(keptRules),
    ...references,
  ];
}

function eventFor(caller: Caller, via: string, { secret, replaces }: SealedImportedSecret): AuditEvent {
  const detail = { fields: secret.metadata.fields, via, deleted: secret.deletedAt > 0 || undefined };
  return callerEvent(caller, replaces ? 'secret.change' : 'secret.add', { secret: secret.id, detail });
}

function store(
  vault: Vault,
  { incoming: { id }, taken }: Step,
  stored: SealedImportedSecret,
  proof: Proof | undefined,
): void {
  if (taken && !findRow(vault, id)?.mac.equals(taken.mac)) {
    throw changedMeanwhile(id);
  }
  if (taken && !stored.replaces) {
    deleteSecret(vault, taken, proof);
  }
  try {
    storeSealedSecret(vault, stored, proof);
  } catch (error) {
    throw systemCode(error) === 'SQLITE_CONSTRAINT_UNIQUE' ? changedMeanwhile(id) : error;
  }
}

/** So that a large restore is not in memory twice, as text and sealed. */
function dropValues({ versions }: ImportedSecret): void {
  for (const { values } of versions) {
    values.clear();
  }
}

/** Seals in slices, and stores all at once. Run it as a job. It uses up the values of `steps`. */
export async function applyMerge(
  call: Invocation,
  vault: Vault,
  { steps, report }: Merge,
  { action, detail }: Pick<AuditEvent, 'action' | 'detail'>,
  progress: Progress,
  proof: Proof | undefined,
): Promise<void> {
  const { caller } = call;
  const outcomes = await mapInSlices(
    steps,
    (step) => {
      const stored = sealImportedSecret(vault, step.incoming, step.taken, proof);
      dropValues(step.incoming);
      return stored && { ...step, stored, event: eventFor(caller, action, stored) };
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
      store(vault, step, step.stored, proof);
    }
    appendAllToAudit(vault, [summary, ...events.slice(0, ROWS_A_COMMIT)]);
  });
  endGrantsOn(
    call,
    sealed.flatMap(({ taken }) => taken?.uid ?? []),
  );
  // Others wait during the commit, so the rest of a long list follows it.
  await appendInBatches(vault, events.slice(ROWS_A_COMMIT)).catch((error: unknown) => {
    // The secrets are stored, so the call must not be reported as failed.
    report.warnings.push(
      `All was stored, but the audit log does not name every secret. ${toFailure(error).message}`,
    );
  });
  vault.truncateWal();
}
