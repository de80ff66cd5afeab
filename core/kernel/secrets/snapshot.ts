/** Goes over every secret while the vault stays in use, and still ends with the state of one moment. */
import * as z from 'zod';
import { type Progress, readInSlices } from '../vault/slices.ts';
import { parseRow, type Vault } from '../vault/vault.ts';
import { SELECT_SECRETS, type SecretRow, secretRow } from './rows.ts';

const markRows = z.array(z.tuple([z.string(), z.string()]));

/** Each uid, with a mark that changes whenever its secret does. */
function marks(vault: Vault): [string, string][] {
  const rows = vault
    .sql(
      `SELECT uid, hex(mac) || deleted_at || '/' || (SELECT count(*) FROM versions WHERE uid = secrets.uid)
       FROM secrets ORDER BY id, deleted_at`,
    )
    .raw()
    .all();
  return parseRow(markRows, rows, 'a secret');
}

/** Every row of a snapshot, deleted ones too, in the order of their ids. Each is read when its turn comes. */
export function* everyRow(snapshot: Vault, progress: Progress): Generator<SecretRow> {
  const found = snapshot.sql('SELECT uid FROM secrets ORDER BY id, deleted_at').pluck().all();
  const uids = parseRow(z.array(z.string()), found, 'a secret');
  progress.total = uids.length;
  for (const uid of uids) {
    yield parseRow(secretRow, snapshot.sql(`${SELECT_SECRETS} WHERE uid = ?`).get(uid), 'a secret');
    progress.done += 1;
  }
}

/**
 * Applies `work` to every row, deleted ones too, in slices. Resolves to a synchronous function that repeats
 * the work for the rows that have changed since, and returns the results for the vault as it is at that instant.
 */
export async function overAllSecrets<Result>(
  vault: Vault,
  work: (row: SecretRow) => Result,
  progress?: Progress,
): Promise<() => Result[]> {
  const workOn = (uid: string): Result[] => {
    const row = vault.sql(`${SELECT_SECRETS} WHERE uid = ?`).get(uid);
    return row === undefined ? [] : [work(parseRow(secretRow, row, 'a secret'))];
  };
  const writesBefore = vault.secretWrites;
  const before = marks(vault);
  const results = await readInSlices(vault, before, ([uid]) => workOn(uid), progress);
  return () => {
    if (vault.secretWrites === writesBefore) {
      return results.flat() as Result[];
    }
    const earlier = new Map(before.map(([uid, mark], index) => [uid + mark, results[index]]));
    return marks(vault).flatMap(([uid, mark]) => earlier.get(uid + mark) ?? workOn(uid));
  };
}
