/** Opening a backup. All of it is authenticated and validated before any of it is used. */

import { pacer } from '../../kernel/api.ts';
import { parseJson } from '../../protocol/json.ts';
import type { Output } from '../../protocol/methods.ts';
import { linesOf } from '../../protocol/wire/lines.ts';
import type { ImportedSecret } from '../import-export/imported-secrets.ts';

import { BackupReader, damagedBackup, newerBackup } from './container.ts';
import { type BackupEntry, backupEntry, type EntryOf } from './entries.ts';
import { type BackupKey, backupHeader, unlockBackup } from './locks.ts';
import { MemoryBudget } from './memory-budget.ts';

/** What stays in memory once it has been checked. Verifying and a dry run need neither. */
export interface Keeping {
  values: boolean;
  audit: boolean;
}

export interface Backup {
  createdAt: number;
  omitted: string[];
  /** Their versions have no values unless those were asked for. */
  secrets: ImportedSecret[];
  records: EntryOf<'record'>[];
  auditRows: number;
  /** Empty unless it was asked for. */
  audit: EntryOf<'audit'>[];
  /** The passphrase that opened it, if one did. */
  passphrase: string | undefined;
}

function addVersion(
  secret: ImportedSecret | undefined,
  { version, metadata, values }: EntryOf<'version'>,
  keeping: Keeping,
): void {
  const byName = new Map(metadata.fields.map((name, index) => [name, values[index] ?? '']));
  const isWhole =
    values.length > 0 && values.length === metadata.fields.length && byName.size === values.length;
  if (!secret || !isWhole || version <= (secret.versions.at(-1)?.version ?? 0)) {
    throw damagedBackup('a version of a secret is malformed');
  }
  secret.versions.push({ version, metadata, values: keeping.values ? byName : new Map() });
}

function add(backup: Backup, entry: BackupEntry, keeping: Keeping): void {
  if (entry.entry === 'backup') {
    backup.createdAt = entry.createdAt;
    backup.omitted = entry.omitted ?? [];
  } else if (entry.entry === 'secret') {
    backup.secrets.push({
      id: entry.id,
      deletedAt: Math.min(entry.deletedAt, Date.now()),
      state: entry.state,
      versions: [],
    });
  } else if (entry.entry === 'version') {
    addVersion(backup.secrets.at(-1), entry, keeping);
  } else if (entry.entry === 'record') {
    backup.records.push(entry);
  } else {
    backup.auditRows += 1;
    backup.audit.push(...(keeping.audit ? [entry] : []));
  }
}

/** About how much of the entry stays in memory. */
function keptBytes(entry: BackupEntry, line: string, keeping: Keeping): number {
  if (entry.entry === 'audit' && !keeping.audit) {
    return 0;
  }
  const kept = entry.entry === 'version' && !keeping.values ? JSON.stringify(entry.metadata) : line;
  // V8 takes two bytes a character once a string has one beyond Latin-1.
  return /[\u0100-\uffff]/.test(kept) ? 2 * kept.length : kept.length;
}

export async function readBackup(
  source: AsyncIterable<Uint8Array>,
  given: BackupKey,
  keeping: Keeping,
): Promise<Backup> {
  const reader = new BackupReader(source);
  const { key, passphrase } = await unlockBackup(await reader.header(backupHeader), given);
  const backup: Backup = {
    createdAt: 0,
    omitted: [],
    secrets: [],
    records: [],
    auditRows: 0,
    audit: [],
    passphrase,
  };
  const pace = pacer();
  const budget = new MemoryBudget();
  try {
    for await (const line of linesOf(budget.watch(reader.chunks(key)))) {
      const entry = backupEntry.safeParse(parseJson(line ?? ''));
      if (!entry.success) {
        throw newerBackup();
      }
      add(backup, entry.data, keeping);
      budget.keep(keptBytes(entry.data, line ?? '', keeping));
      await pace();
    }
  } finally {
    key.fill(0);
  }
  const live = backup.secrets.filter(({ deletedAt }) => deletedAt === 0).map(({ id }) => id);
  if (new Set(live).size < live.length || backup.secrets.some(({ versions }) => versions.length === 0)) {
    throw damagedBackup('a secret is there twice, or has no content');
  }
  return backup;
}

export function toBackupView({ createdAt, omitted, secrets, auditRows }: Backup): Output<'backup.verify'> {
  const deleted = secrets.filter(({ deletedAt }) => deletedAt > 0).length;
  return {
    createdAt: new Date(createdAt).toISOString(),
    secrets: secrets.length - deleted,
    deleted,
    auditRows,
    omitted,
  };
}
