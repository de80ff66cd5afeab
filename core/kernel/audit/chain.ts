/** How audit rows link up, and the sealed record of where the chain starts and ends. */

import * as z from 'zod';
import { hasCode } from '../../protocol/errors.ts';
import { digest, mac } from '../vault/cipher.ts';
import { openRecord, readRecord, type StoredRecord, writeRecord } from '../vault/records.ts';
import { blob, type ChainPoint, keysOf, type Vault } from '../vault/vault.ts';

export const CHAIN_ORIGIN: ChainPoint = { seq: 0, link: Buffer.alloc(32) };
/** The action under which a break is itself recorded, so that later rows cannot paper over it. */
export const BREAK_ACTION = 'audit.broken';

export const auditRow = z.object({
  seq: z.int(),
  at: z.int().min(0).max(8e15),
  action: z.string(),
  secret: z.string(),
  requester: z.string(),
  detail: z.string(),
  keyed: z.literal([0, 1]),
  link: blob,
});

export type AuditRow = z.infer<typeof auditRow>;

/** The newest row that this process wrote, with the serial of each revocable record that is in force. */
export interface ChainHead extends ChainPoint {
  inForce?: ReadonlyMap<string, string> | undefined;
}

/** Only the end anchor has `inForce`, and the first release wrote none. */
const storedAnchor = z.object({
  seq: z.int(),
  link: z.hex().transform((link): Buffer => Buffer.from(link, 'hex')),
  inForce: z.array(z.string()).optional(),
});

type Anchor = z.output<typeof storedAnchor>;

const retiredKeys = z.object({ keys: z.array(z.object({ lastSeq: z.int(), key: z.hex() })) });

export type RetiredKey = z.infer<typeof retiredKeys>['keys'][number];

/** A row written while locked has only a hash. The next keyed row vouches for it. */
export function linkFor(
  vault: Vault,
  previous: Buffer,
  row: Omit<AuditRow, 'link'>,
  retired: RetiredKey[] = [],
): Buffer {
  const { seq, at, action, secret, requester, detail } = row;
  const parts = ['audit', vault.id, previous, seq, at, action, secret, requester, detail];
  if (!row.keyed) {
    return digest(parts);
  }
  const older = retired.find(({ lastSeq }) => seq <= lastSeq);
  return mac(older ? Buffer.from(older.key, 'hex') : keysOf(vault).audit, parts);
}

/** Oldest first. Without its record the older rows fail their check, so removing it hides nothing. */
export function retiredAuditKeys(vault: Vault): RetiredKey[] {
  return retiredKeys.safeParse(openRecord(vault, 'audit', 'keys')).data?.keys ?? [];
}

/**
 * The record that keeps the present audit key for the rows so far, so that a rotation need not rewrite the log.
 * Whoever learns that key still cannot change them: the first row under the next key depends on their last link.
 */
export function retireAuditKey(vault: Vault): StoredRecord {
  const lastInFile = Number(vault.sql('SELECT max(seq) FROM audit').pluck().get());
  const retiring = {
    lastSeq: Math.max(lastInFile, vault.auditHead?.seq ?? 0),
    key: keysOf(vault).audit.toString('hex'),
  };
  return { kind: 'audit', name: 'keys', value: { keys: [...retiredAuditKeys(vault), retiring] } };
}

export function writeAnchor(vault: Vault, name: 'start' | 'end', point: ChainHead): void {
  const inForce = name === 'end' ? [...(point.inForce?.values() ?? [])] : undefined;
  writeRecord(vault, 'audit', name, { seq: point.seq, link: point.link.toString('hex'), inForce });
}

/** Undefined when the record was removed or edited. */
export function readAnchor(vault: Vault, name: 'start' | 'end'): Anchor | undefined {
  try {
    return readRecord(vault, 'audit', name, storedAnchor);
  } catch (error) {
    if (hasCode(error, 'tampered')) {
      return undefined;
    }
    throw error;
  }
}

export function logHolds(vault: Vault, point: ChainPoint | undefined): boolean {
  const link = point && vault.sql('SELECT link FROM audit WHERE seq = ?').pluck().get(point.seq);
  return point !== undefined && Buffer.isBuffer(link) && link.equals(point.link);
}
