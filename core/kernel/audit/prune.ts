/** Dropping the oldest rows of the log. The sealed start of the chain moves with them, so the rest verifies. */

import { setImmediate as yieldToOthers } from 'node:timers/promises';
import * as z from 'zod';
import { type Proof, requireProof } from '../presence/proof.ts';
import type { Progress } from '../vault/slices.ts';
import { blob, parseRow, type Vault } from '../vault/vault.ts';
import { writeAnchor } from './chain.ts';

const BATCH_ROWS = 2000;
const batchEnd = z.object({ seq: z.int(), link: blob }).optional();

export interface Cut {
  /** The last row to go. */
  lastSeq: number;
  pruned: number;
  kept: number;
}

/**
 * Only a run of rows from the start can go, so the cut lies before the first row that is new enough. A row with a
 * date that is still to come goes if an old row follows it. Otherwise one wrong date would stop all pruning.
 */
export function cutBefore(vault: Vault, time: number): Cut {
  const number = (sql: string, ...values: number[]): number =>
    Number(
      vault
        .sql(sql)
        .pluck()
        .get(...values),
    );
  const first = number('SELECT min(seq) FROM audit');
  const last = number('SELECT max(seq) FROM audit');
  const latest = time < Date.now() ? Date.now() : Number.MAX_SAFE_INTEGER;
  const firstRecent =
    number('SELECT min(seq) FROM audit INDEXED BY audit_by_time WHERE at BETWEEN ? AND ?', time, latest) ||
    last + 1;
  const lastOld = number(
    'SELECT max(seq) FROM audit INDEXED BY audit_by_time WHERE at < ? AND seq < ?',
    time,
    firstRecent,
  );
  const firstKept = Math.max(lastOld + 1, first);
  return { lastSeq: firstKept - 1, pruned: firstKept - first, kept: last + 1 - firstKept };
}

/** Each batch is a transaction that leaves a log which verifies. */
export async function pruneAudit(
  vault: Vault,
  { lastSeq, pruned }: Cut,
  progress: Progress,
  proof: Proof,
): Promise<void> {
  requireProof(proof);
  progress.total = pruned;
  for (;;) {
    const found = vault
      .sql(
        `SELECT seq, link FROM (SELECT seq, link FROM audit WHERE seq <= ? ORDER BY seq LIMIT ${BATCH_ROWS})
         ORDER BY seq DESC LIMIT 1`,
      )
      .get(lastSeq);
    const end = parseRow(batchEnd, found, 'an audit row');
    if (!end) {
      break;
    }
    vault.transaction(() => {
      progress.done += vault.sql('DELETE FROM audit WHERE seq <= ?').run(end.seq).changes;
      writeAnchor(vault, 'start', end);
    });
    await yieldToOthers();
  }
  vault.truncateWal();
}
