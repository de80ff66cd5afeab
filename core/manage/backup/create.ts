/** Making a backup from a snapshot, in two passes: the first checks and counts, and the second writes. */

import { constants } from 'node:buffer';
import {
  checkedSecret,
  everyRow,
  isPortable,
  type PreparedFile,
  type Progress,
  type Proof,
  pacer,
  type Secret,
  type SecretRow,
  sparse,
  tamperedSecret,
  type Vault,
  versionsOf,
} from '../../kernel/api.ts';
import { Failure, hasCode } from '../../protocol/errors.ts';
import type { Output } from '../../protocol/methods.ts';
import { visible } from '../../protocol/text.ts';
import { type CheckedField, type FieldReader, fieldReader, inChunks } from '../import-export/field-reader.ts';
import { isRowOverdue } from '../secrets/deleted.ts';
import { type AuditPart, checkAudit, NO_AUDIT } from './audit-entries.ts';
import { BackupWriter, requireBackupFits } from './container.ts';
import { entryLine } from './entries.ts';
import { type BackupKey, lockBackup } from './locks.ts';

/** Text of the backup, or a value that is read when its turn comes. */
type Piece = string | CheckedField;

interface CheckedRow {
  /** Undefined for a secret that is left out. */
  countsAs?: 'secrets' | 'deleted';
  pieces: Piece[];
  warnings: string[];
}

const END_OF_VERSION = ']}\n';

function sizeOf(pieces: Piece[]): number {
  return pieces.reduce(
    (sum, piece) => sum + (typeof piece === 'string' ? Buffer.byteLength(piece) : piece.bytes),
    0,
  );
}

/** The line of one version. `values` is its last key, and is written a value at a time. */
function versionPieces({ id, version, metadata }: Secret, fields: CheckedField[]): Piece[] {
  const start = entryLine({ entry: 'version', version, metadata, values: [] }).slice(
    0,
    -END_OF_VERSION.length,
  );
  const pieces = [
    start,
    ...fields.flatMap((field, index) => (index > 0 ? [',', field] : field)),
    END_OF_VERSION,
  ];
  if (sizeOf(pieces) > constants.MAX_STRING_LENGTH) {
    throw new Failure(
      'limit',
      `Version ${version} of ${id} is over 512 MiB as JSON, so it could not be restored.`,
      'No backup was made. Split the secret into smaller ones, and purge it.',
    );
  }
  return pieces;
}

async function checkSecret(snapshot: Vault, secret: Secret, readFields: FieldReader): Promise<CheckedRow> {
  const { id, deletedAt, state } = secret;
  const pieces: Piece[] = [entryLine({ entry: 'secret', id, deletedAt, state })];
  const warnings: string[] = [];
  for (const version of versionsOf(snapshot, secret)) {
    const fields = version && (await readFields(version));
    if (version && fields) {
      pieces.push(...versionPieces(version, fields));
    } else if (version === secret) {
      throw tamperedSecret(id);
    } else {
      warnings.push(`An earlier version of ${id} is damaged, and is not in the backup.`);
    }
  }
  return { countsAs: deletedAt ? 'deleted' : 'secrets', pieces, warnings };
}

/** One damaged secret must not keep the others from being saved. */
async function checkRow(snapshot: Vault, row: SecretRow, readFields: FieldReader): Promise<CheckedRow> {
  snapshot.requireUnlocked();
  try {
    return isRowOverdue(snapshot, row)
      ? { pieces: [], warnings: [] }
      : await checkSecret(snapshot, checkedSecret(snapshot, row), readFields);
  } catch (error) {
    if (!hasCode(error, 'tampered', 'vault_newer')) {
      throw error;
    }
    const what = `${row.deletedAt ? 'deleted ' : ''}secret ${visible(row.id)}`;
    return { pieces: [], warnings: [`The ${what} cannot be read, and is not in the backup.`] };
  }
}

async function checkRows(snapshot: Vault, progress: Progress, proof: Proof): Promise<CheckedRow[]> {
  const readFields = fieldReader(snapshot, proof, JSON.stringify);
  const pace = pacer();
  const checked: CheckedRow[] = [];
  for (const row of everyRow(snapshot, progress)) {
    checked.push(await checkRow(snapshot, row, readFields));
    await pace();
  }
  return checked;
}

function* textOf(groups: Piece[][]): Generator<string> {
  for (const pieces of groups) {
    for (const piece of pieces) {
      yield typeof piece === 'string' ? piece : piece.read();
    }
  }
}

async function* sealedFile(writer: BackupWriter, groups: Piece[][], log: AuditPart): AsyncGenerator<Buffer> {
  try {
    for (const part of [inChunks(textOf(groups)), log.text]) {
      for await (const text of part) {
        writer.write(text);
        yield* writer.takeSealed();
      }
    }
    yield* writer.finish();
  } finally {
    writer.wipeKey();
  }
}

export async function prepareBackup(
  snapshot: Vault,
  options: BackupKey & { audit: boolean },
  progress: Progress,
  proof: Proof,
): Promise<PreparedFile<Output<'backup.create'>>> {
  const createdAt = Date.now();
  const rows = await checkRows(snapshot, progress, proof);
  const records = proof.records(snapshot);
  const log = options.audit ? await checkAudit(snapshot) : NO_AUDIT;
  const omitted = [
    ...rows.flatMap(({ warnings }) => warnings),
    ...records.damaged.map((kind) => `A ${visible(kind)} record is damaged, and is not in the backup.`),
  ];
  const groups = [
    [entryLine({ entry: 'backup', createdAt, omitted: sparse(omitted) })],
    ...rows.map(({ pieces }) => pieces),
    records.readable
      .filter(({ kind }) => isPortable(kind))
      .map((record) => entryLine({ entry: 'record', ...record })),
  ];
  requireBackupFits(groups.reduce((sum, pieces) => sum + sizeOf(pieces), log.bytes));
  const { header, key } = await lockBackup(snapshot, options, proof);
  const summary = {
    createdAt: new Date(createdAt).toISOString(),
    secrets: rows.filter(({ countsAs }) => countsAs === 'secrets').length,
    deleted: rows.filter(({ countsAs }) => countsAs === 'deleted').length,
    auditRows: log.rows,
    omitted,
    warnings: [...omitted, ...log.warnings],
  };
  return { summary, content: sealedFile(new BackupWriter(header, key), groups, log) };
}
