/** Taking a backup of a vault that stays in use. */

import type { Vault } from '../../kernel/api.ts';
import {
  type AuditRow,
  BREAK_ACTION,
  checkedSecret,
  isPortable,
  mapInSlices,
  overAllSecrets,
  type Progress,
  type Proof,
  type SecretRow,
  sparse,
  tamperedSecret,
  verifyAudit,
  versionsOf,
} from '../../kernel/api.ts';
import { hasCode } from '../../protocol/errors.ts';
import type { Output } from '../../protocol/methods.ts';
import { visible } from '../../protocol/text.ts';
import { auditRowsFrom, detailOf } from '../audit/queries.ts';
import { isRowOverdue } from '../secrets/deleted.ts';
import { BackupWriter } from './container.ts';
import type { BackupEntry } from './entries.ts';
import { type BackupKey, lockBackup } from './locks.ts';

interface Taken {
  counts?: 'secrets' | 'deleted';
  entries: BackupEntry[];
  warnings: string[];
}

function entriesOf(vault: Vault, row: SecretRow, proof: Proof): Taken {
  const secret = checkedSecret(vault, row);
  const { id, deletedAt, state } = secret;
  const entries: BackupEntry[] = [{ entry: 'secret', id, deletedAt, state }];
  const warnings: string[] = [];
  for (const each of versionsOf(vault, secret)) {
    const values = each && proof.openFields(vault, each, each.metadata.fields);
    if (each && values) {
      entries.push({
        entry: 'version',
        version: each.version,
        metadata: each.metadata,
        values: [...values.values()],
      });
    } else if (each === secret) {
      throw tamperedSecret(id);
    } else {
      warnings.push(`An earlier version of ${id} is damaged, and is not in the backup.`);
    }
  }
  return { counts: deletedAt ? 'deleted' : 'secrets', entries, warnings };
}

/** One damaged secret must not keep the others from being saved. */
function take(vault: Vault, row: SecretRow, proof: Proof): Taken {
  try {
    return isRowOverdue(vault, row) ? { entries: [], warnings: [] } : entriesOf(vault, row, proof);
  } catch (error) {
    if (!hasCode(error, 'tampered', 'vault_newer')) {
      throw error;
    }
    const what = `${row.deletedAt ? 'deleted ' : ''}secret ${visible(row.id)}`;
    return { entries: [], warnings: [`The ${what} cannot be read, and is not in the backup.`] };
  }
}

/** A restore chains the rows anew. So they are verified on the way in, and a break goes along with them. */
async function takeAudit(
  vault: Vault,
  write: (entry: BackupEntry) => void,
): Promise<{ rows: number; warnings: string[] }> {
  let rows = 0;
  let lastSeq = 0;
  const writeRow = ({
    seq,
    at,
    action,
    secret,
    requester,
    detail,
  }: Omit<AuditRow, 'keyed' | 'link'>): void => {
    write({ entry: 'audit', seq, at, action, secret, requester, detail: detailOf(detail) });
    rows += 1;
    lastSeq = seq;
  };
  const { ok, brokenAt, problem } = await verifyAudit(vault, writeRow);
  if (ok) {
    return { rows, warnings: [] };
  }
  const detail = JSON.stringify({ brokenAt });
  const unverified = auditRowsFrom(vault, lastSeq + 1);
  writeRow({ seq: lastSeq + 1, at: Date.now(), action: BREAK_ACTION, secret: '', requester: '', detail });
  for await (const batch of unverified) {
    batch.forEach(writeRow);
  }
  return {
    rows,
    warnings: [`The audit log is broken at row ${brokenAt} (${problem}), and the backup says so.`],
  };
}

export async function createBackup(
  vault: Vault,
  options: BackupKey & { audit: boolean },
  progress: Progress,
  proof: Proof,
): Promise<{ summary: Output<'backup.create'>; file: Buffer[] }> {
  const { header, key } = await lockBackup(vault, options, proof);
  const catchUp = await overAllSecrets(
    vault,
    (row) => {
      vault.requireUnlocked();
      return take(vault, row, proof);
    },
    progress,
  );
  vault.requireUnlocked();
  const taken = catchUp();
  const records = proof.records(vault);
  const createdAt = Date.now();

  const writer = new BackupWriter(header, key);
  const write = (entry: BackupEntry): void => writer.write(`${JSON.stringify(entry)}\n`);
  const omitted = [
    ...taken.flatMap(({ warnings }) => warnings),
    ...records.damaged.map((kind) => `A ${visible(kind)} record is damaged, and is not in the backup.`),
  ];
  write({ entry: 'backup', createdAt, omitted: sparse(omitted) });
  await mapInSlices(taken, ({ entries }) => entries.forEach(write));
  for (const record of records.readable.filter(({ kind }) => isPortable(kind))) {
    write({ entry: 'record', ...record });
  }
  const log = options.audit ? await takeAudit(vault, write) : { rows: 0, warnings: [] };
  const summary = {
    createdAt: new Date(createdAt).toISOString(),
    secrets: taken.filter(({ counts }) => counts === 'secrets').length,
    deleted: taken.filter(({ counts }) => counts === 'deleted').length,
    auditRows: log.rows,
    omitted,
    warnings: [...omitted, ...log.warnings],
  };
  return { summary, file: writer.finish() };
}
