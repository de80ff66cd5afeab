import { Failure, systemCode } from '../../protocol/errors.ts';

const RESTORE_HINT =
  'Go back to a daily copy (agent-password vault copies). Or stop the broker, move every vault.db* file to another folder, and run: agent-password backup restore <file>';

export function damaged(problem: string): Failure {
  return new Failure('vault_damaged', `The vault is damaged: ${problem}.`, RESTORE_HINT);
}

export function tampered(what: string, hint: string = RESTORE_HINT): Failure {
  return new Failure(
    'tampered',
    `${what} failed its integrity check: the vault file was edited or is damaged.`,
    hint,
  );
}

const STORAGE_PROBLEMS: readonly [RegExp, string, string][] = [
  // SHMSIZE is how a full disk shows on opening, when the log's index cannot be given its size.
  [/^(SQLITE_(FULL|IOERR_SHMSIZE)|ENOSPC|EDQUOT)/, 'the disk is full', 'Free some space, then try again.'],
  [
    /^SQLITE_(BUSY|LOCKED)/,
    'another program holds a lock on it',
    'Close the program that has vault.db open, then try again.',
  ],
  [
    /^(SQLITE_(READONLY|CANTOPEN|PERM)|EACCES|EPERM|EROFS|EISDIR|ENOTDIR|EEXIST)/,
    'it cannot be opened for writing',
    'Check the app folder, its owner and its permissions: agent-password doctor',
  ],
  [
    /^(SQLITE_IOERR|EIO|EFBIG)/,
    'the disk reported an error',
    'Check the disk and its free space, then try again.',
  ],
];

/** Explains an error from SQLite or the file system. Their messages are dropped: they can quote data. */
export function storageFailure(error: unknown): Failure | undefined {
  const code = systemCode(error) ?? '';
  const known = STORAGE_PROBLEMS.find(([pattern]) => pattern.test(code));
  if (known) {
    return new Failure('storage', `Cannot use the vault: ${known[1]} (${code}).`, known[2]);
  }
  return code.startsWith('SQLITE_') ? damaged(`SQLite reports ${code}`) : undefined;
}
