import * as z from 'zod';
import type { Caller } from '../../protocol/views.ts';
import { startedBy } from '../callers/identify.ts';
import { damaged } from '../vault/failures.ts';
import { inBatches, mapInSlices } from '../vault/slices.ts';
import { blob, type ChainPoint, parseRow, type Vault } from '../vault/vault.ts';
import {
  BREAK_ACTION,
  CHAIN_ORIGIN,
  type ChainHead,
  linkFor,
  logHolds,
  readAnchor,
  writeAnchor,
} from './chain.ts';
import { inForceAtUnlock } from './revocable.ts';

/** Names and numbers only: no value may ever be put in an event. */
export interface AuditEvent {
  action: string;
  secret?: string;
  requester?: string;
  detail?: Record<string, unknown>;
  /** Only for a row that comes out of a backup. */
  at?: number;
}

export const ROWS_A_COMMIT = 1000;

const storedPoint = z.object({ seq: z.int(), link: blob }).optional();

function lastInFile(vault: Vault): ChainPoint {
  const row = vault.sql('SELECT seq, link FROM audit ORDER BY seq DESC LIMIT 1').get();
  return parseRow(storedPoint, row, 'the last audit row') ?? CHAIN_ORIGIN;
}

/** Commits the events, or joins the transaction that is under way. */
export function appendAudit(vault: Vault, ...events: AuditEvent[]): void {
  appendAllToAudit(vault, events);
}

/** For more events than a call can take as arguments. */
export function appendAllToAudit(vault: Vault, events: readonly AuditEvent[]): void {
  vault.transaction(() => {
    const insert = vault.sql('INSERT INTO audit VALUES (?, ?, ?, ?, ?, ?, ?, ?)');
    const last = lastInFile(vault);
    let head: ChainHead = vault.auditHead ?? last;
    for (const event of events) {
      const row = {
        seq: Math.max(head.seq, last.seq) + 1,
        at: event.at ?? Date.now(),
        action: event.action,
        secret: event.secret ?? '',
        requester: (event.requester ?? '').toWellFormed(),
        detail: JSON.stringify(event.detail ?? {}),
        keyed: vault.unlocked ? (1 as const) : (0 as const),
      };
      head = { seq: row.seq, link: linkFor(vault, head.link, row), inForce: head.inForce };
      insert.run(row.seq, row.at, row.action, row.secret, row.requester, row.detail, row.keyed, head.link);
    }
    if (events.length > 0 && !logHolds(vault, head)) {
      throw damaged('it did not keep an audit row');
    }
    vault.auditHead = head;
    if (vault.unlocked) {
      writeAnchor(vault, 'end', head);
    }
  });
}

/** Many events, in several commits with other calls between them. */
export async function appendInBatches(vault: Vault, events: readonly AuditEvent[]): Promise<void> {
  await mapInSlices(inBatches(events, ROWS_A_COMMIT), (batch) => appendAllToAudit(vault, batch));
}

/**
 * The first append after an unlock. It would vouch for whatever the log holds by now, so a log that was
 * cut or rewritten while locked is recorded as broken first. It also seals the revocations made while locked.
 */
export function resumeAudit(vault: Vault, event: AuditEvent): void {
  const end = readAnchor(vault, 'end');
  // A keyed row after the anchor means that an older anchor was put back, with its list of records in force.
  const isIntact =
    logHolds(vault, end) && !vault.sql('SELECT 1 FROM audit WHERE seq > ? AND keyed = 1').get(end?.seq);
  const head: ChainHead = {
    ...(vault.auditHead ?? lastInFile(vault)),
    inForce: inForceAtUnlock(vault, isIntact ? end?.inForce : []),
  };
  vault.auditHead = head;
  if (isIntact) {
    appendAudit(vault, event);
  } else {
    appendAudit(vault, { action: BREAK_ACTION, detail: { expectedRow: end?.seq ?? null } }, event);
  }
}

/** An event with the kernel's account of who caused it. */
export function callerEvent(
  caller: Caller,
  action: string,
  facts: Omit<AuditEvent, 'action'> = {},
): AuditEvent {
  const { name, pid, program, cwd, remote } = caller;
  const who = {
    name,
    pid,
    program,
    cwd,
    startedBy: startedBy(caller),
    token: remote?.token,
    address: remote?.address,
  };
  const { secret, requester = remote && name, detail, at } = facts;
  return { action, secret, requester, detail: { ...detail, caller: who }, at };
}
