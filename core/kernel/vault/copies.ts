/** The automatic copies of the vault file in `copies/`, one for each of the last days on which it was used. */
import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure, hasCode, systemCode } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { CopyView } from '../../protocol/views.ts';
import { requireReadableSecrets } from '../secrets/decrypt.ts';
import { countSecrets } from '../secrets/listing.ts';
import { removeDatabase, requireSoundPages, syncFolder } from './database.ts';
import { storageFailure } from './failures.ts';
import { openVault, type Vault } from './vault.ts';

/** The start of the vault's id, so that a new vault never pushes out the copies of a lost one; and the time. */
const COPY_NAME = /^vault-([0-9a-f]{8})-(\d{4}-\d\d-\d\d)T(\d\d)(\d\d)(\d\d)Z\.db$/;
const ID_DIGITS = 8;
/** The copies' names, a line each, last taken first. Their dates cannot give the order, since a date may be wrong. */
const ORDER_FILE = 'order';

export interface Copy {
  name: string;
  path: string;
  idStart: string;
  takenAt: string;
}

function folderBeside(vaultPath: string): string {
  return join(dirname(vaultPath), 'copies');
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(systemCode(error) ?? '')) {
      return [];
    }
    throw error;
  }
}

function recordedOrder(folder: string): string[] {
  const path = join(folder, ORDER_FILE);
  try {
    return statSync(path).isFile() ? readFileSync(path, 'utf8').split('\n') : [];
  } catch {
    // The dates then give the order, and no copy is lost.
    return [];
  }
}

function recordOrder(folder: string, names: string[]): void {
  const path = join(folder, ORDER_FILE);
  rmSync(path, { force: true, recursive: true });
  writeFileSync(path, names.join('\n'), { flag: 'wx', mode: 0o600, flush: true });
}

/** Last taken first. Copies that the order does not name come after the others, by date. */
export function listCopies(vaultPath: string): Copy[] {
  const folder = folderBeside(vaultPath);
  const copies = namesIn(folder).flatMap((name) => {
    const [, idStart, day, ...time] = COPY_NAME.exec(name) ?? [];
    const takenAt = new Date(`${day}T${time.join(':')}Z`).toJSON();
    return idStart && takenAt ? [{ name, path: join(folder, name), idStart, takenAt }] : [];
  });
  const order = recordedOrder(folder);
  const place = ({ name }: Copy): number => (order.includes(name) ? order.indexOf(name) : order.length);
  return copies.sort(
    (left, right) => place(left) - place(right) || right.takenAt.localeCompare(left.takenAt),
  );
}

export function copiesOf(vault: Vault): Copy[] {
  return listCopies(vault.database.name).filter(({ idStart }) => vault.id.startsWith(idStart));
}

/** Opens a vault's file for the length of `work`. Undefined when the file cannot be used. */
export function tryOnFile<Result>(path: string, work: (copy: Vault) => Result): Result | undefined {
  let copy: Vault | undefined;
  try {
    copy = openVault(path);
    return work(copy);
  } catch (error) {
    if (error instanceof Failure || storageFailure(error) || systemCode(error) === 'ENOENT') {
      return undefined;
    }
    throw error;
  } finally {
    copy?.close();
  }
}

/** Checking reads the whole file, and a damaged vault asks for the verdict at every call. */
const verdicts = new Map<string, { stamp: string; secrets: number | null }>();

export function toCopyView({ name, path, takenAt }: Copy): CopyView {
  const { size, mtimeMs } = statSync(path);
  const stamp = `${size}/${mtimeMs}`;
  if (verdicts.get(path)?.stamp !== stamp) {
    const secrets = tryOnFile(path, (copy) => {
      requireSoundPages(copy.database);
      return countSecrets(copy);
    });
    verdicts.set(path, { stamp, secrets: secrets ?? null });
  }
  return { name, path, takenAt, secrets: verdicts.get(path)?.secrets ?? null };
}

/** Replaces today's copy. A vault with a damaged secret is not copied, or it would push the good copies out. */
export async function takeCopy(vault: Vault): Promise<void> {
  await requireReadableSecrets(vault);
  const folder = folderBeside(vault.database.name);
  const draft = join(folder, 'draft');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  removeDatabase(draft);
  closeSync(openSync(draft, 'wx', 0o600));
  try {
    await vault.database.backup(draft);
  } catch (error) {
    removeDatabase(draft);
    throw error;
  }
  const now = new Date().toISOString();
  const name = `vault-${vault.id.slice(0, ID_DIGITS)}-${now.replace(/:|\.\d+/g, '')}.db`;
  recordOrder(folder, [name, ...listCopies(vault.database.name).map((copy) => copy.name)]);
  renameSync(draft, join(folder, name));
  syncFolder(folder);
  const others = copiesOf(vault).filter((copy) => copy.name !== name);
  const kept = others.filter(({ takenAt }) => !isSameDay(takenAt, now)).slice(0, LIMITS.dailyCopies - 1);
  for (const { path } of others.filter((copy) => !kept.includes(copy))) {
    removeDatabase(path);
  }
}

export function isSameDay(left: string, right: string): boolean {
  return new Date(left).toDateString() === new Date(right).toDateString();
}

export function removeCopies(vault: Vault): void {
  removeDatabase(join(folderBeside(vault.database.name), 'draft'));
  for (const { path } of copiesOf(vault)) {
    removeDatabase(path);
  }
}

/**
 * What is erased from the vault, such as a purged secret or the slot of an old passphrase, must not live on
 * in its copies. A copy that cannot be amended is removed.
 */
export function amendCopies(vault: Vault, amend: (copy: Vault) => void): void {
  for (const { path } of copiesOf(vault)) {
    const isAmended = tryOnFile(path, (copy) => {
      copy.transaction(() => amend(copy));
      return true;
    });
    if (!isAmended) {
      removeDatabase(path);
    }
  }
}

export function* goodCopies(vaultPath: string, name?: string): Generator<CopyView> {
  for (const copy of listCopies(vaultPath).filter((each) => each.name === (name ?? each.name))) {
    const view = toCopyView(copy);
    if (view.secrets !== null) {
      yield view;
    }
  }
}

export function noGoodCopy(): Failure {
  return new Failure(
    'not_found',
    'There is no such copy, or no good one.',
    'See them: agent-password vault copies',
  );
}

/** If the vault is damaged or missing, the failure's hint names the newest good copy. */
export function withCopyOnOffer(vaultPath: string, failure: Failure): Failure {
  try {
    const [copy] = hasCode(failure, 'vault_damaged', 'no_vault') ? goodCopies(vaultPath) : [];
    const kept = failure.code === 'no_vault' ? '' : ', which keeps the damaged file';
    const hint = `There is a good copy from ${copy?.takenAt}. Go back to it${kept}: agent-password vault restore-copy`;
    return copy ? new Failure(failure.code, failure.message, hint) : failure;
  } catch {
    return failure;
  }
}
