/** The audit log in a backup. A restore chains the rows anew, so they are verified here and a break is recorded. */

import { createHash } from 'node:crypto';
import { type AuditRow, BREAK_ACTION, damaged, type Vault, verifyAudit } from '../../kernel/api.ts';
import { auditRowsFrom, detailOf } from '../audit/queries.ts';
import { entryLine } from './entries.ts';

export interface AuditPart {
  rows: number;
  bytes: number;
  warnings: string[];
  text: Iterable<string> | AsyncIterable<string>;
}

export const NO_AUDIT: AuditPart = { rows: 0, bytes: 0, warnings: [], text: [] };

type Row = Omit<AuditRow, 'keyed' | 'link'>;

function auditLine({ seq, at, action, secret, requester, detail }: Row): string {
  return entryLine({ entry: 'audit', seq, at, action, secret, requester, detail: detailOf(detail) });
}

/** Reads the rows again. Their digest must match, or an edit of the file between the passes would pass as verified. */
async function* auditText(
  snapshot: Vault,
  breakRow: Row | undefined,
  expected: string,
): AsyncGenerator<string> {
  const hash = createHash('sha256');
  const textOf = (rows: Row[]): string => {
    const text = rows.map(auditLine).join('');
    hash.update(text);
    return text;
  };
  for await (const batch of auditRowsFrom(snapshot, 1)) {
    const verified = batch.filter(({ seq }) => !breakRow || seq < breakRow.seq);
    yield textOf(verified);
    if (verified.length < batch.length) {
      break;
    }
  }
  if (breakRow) {
    yield textOf([breakRow]);
    for await (const batch of auditRowsFrom(snapshot, breakRow.seq)) {
      yield textOf(batch);
    }
  }
  if (hash.digest('hex') !== expected) {
    throw damaged('its audit log was edited during the backup');
  }
}

export async function checkAudit(snapshot: Vault): Promise<AuditPart> {
  const hash = createHash('sha256');
  const size = { rows: 0, bytes: 0 };
  let lastSeq = 0;
  const count = (row: Row): void => {
    const line = auditLine(row);
    hash.update(line);
    size.rows += 1;
    size.bytes += Buffer.byteLength(line);
    lastSeq = row.seq;
  };
  const { ok, brokenAt, problem } = await verifyAudit(snapshot, count);
  if (ok) {
    return { ...size, warnings: [], text: auditText(snapshot, undefined, hash.digest('hex')) };
  }
  const detail = JSON.stringify({ brokenAt });
  const breakRow = {
    seq: lastSeq + 1,
    at: Date.now(),
    action: BREAK_ACTION,
    secret: '',
    requester: '',
    detail,
  };
  count(breakRow);
  for await (const batch of auditRowsFrom(snapshot, breakRow.seq)) {
    batch.forEach(count);
  }
  return {
    ...size,
    warnings: [`The audit log is broken at row ${brokenAt} (${problem}), and the backup says so.`],
    text: auditText(snapshot, breakRow, hash.digest('hex')),
  };
}
