import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { AuditVerdict } from '../../protocol/views.ts';
import type { ChainPoint, Vault } from '../vault/vault.ts';
import {
  type AuditRow,
  auditRow,
  BREAK_ACTION,
  linkFor,
  logHolds,
  type RetiredKey,
  readAnchor,
  retiredAuditKeys,
} from './chain.ts';

const BATCH_ROWS = 250;

/** The row, or what is wrong with it. */
function follow(
  vault: Vault,
  previous: ChainPoint,
  stored: unknown,
  retired: RetiredKey[],
): AuditRow | string {
  const row = auditRow.safeParse(stored).data;
  if (row && row.seq !== previous.seq + 1) {
    return 'a row is missing';
  }
  if (!row?.link.equals(linkFor(vault, previous.link, row, retired))) {
    return 'a row was changed';
  }
  return row.action === BREAK_ACTION ? 'the log was cut or rewritten while the vault was locked' : row;
}

/** Walks the whole chain, in batches so that the broker keeps answering. `onRow` gets each row that holds. */
export async function verifyAudit(vault: Vault, onRow?: (row: AuditRow) => void): Promise<AuditVerdict> {
  const start = readAnchor(vault, 'start');
  let rows = 0;
  const broken = (brokenAt: number, problem: string): AuditVerdict => ({
    ok: false,
    rows,
    brokenAt,
    problem,
  });
  if (!start || vault.sql('SELECT 1 FROM audit WHERE seq <= ?').get(start.seq)) {
    return broken(1, 'the start of the log was changed');
  }
  let point: ChainPoint = start;
  for (;;) {
    // The log may have been pruned, or the key rotated, since the last batch.
    const startNow = readAnchor(vault, 'start') ?? start;
    point = startNow.seq > point.seq ? startNow : point;
    const retired = retiredAuditKeys(vault);
    const batch = vault
      .sql('SELECT * FROM audit WHERE seq > ? ORDER BY seq LIMIT ?')
      .all(point.seq, BATCH_ROWS);
    for (const stored of batch) {
      const next = follow(vault, point, stored, retired);
      if (typeof next === 'string') {
        return broken(point.seq + 1, next);
      }
      onRow?.(next);
      point = next;
      rows += 1;
    }
    if (batch.length < BATCH_ROWS) {
      break;
    }
    await yieldToOthers();
  }
  // While unlocked every append moves the anchor, so the log must end exactly there.
  const end = readAnchor(vault, 'end');
  if (!logHolds(vault, end) || end?.seq !== point.seq || point.seq < (vault.auditHead?.seq ?? 0)) {
    return broken(
      Math.min(point.seq, end?.seq ?? point.seq) + 1,
      'the end of the log was cut off or added to',
    );
  }
  return { ok: true, rows, brokenAt: null, problem: null };
}
