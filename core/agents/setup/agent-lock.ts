/** Takes the lock that a running agent uses while it rewrites its settings. The lock is a folder beside the file. */
import { mkdirSync, rmSync, statSync } from 'node:fs';
import { Failure, systemCode } from '../../protocol/errors.ts';

/** An agent that holds the lock updates the folder's time more often than this. */
const ABANDONED_AFTER_MS = 10_000;
const PAUSE_MS = 50;
const ATTEMPTS = 20;

/** Returns false if the lock is abandoned or cannot be created. No agent holds it then, so the caller may go on. */
function acquire(lock: string): boolean {
  for (let attempt = 0; attempt < ATTEMPTS; attempt += 1) {
    try {
      mkdirSync(lock);
      return true;
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') {
        return false;
      }
    }
    const touched = statSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - touched > ABANDONED_AFTER_MS) {
      return false;
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
  }
  const message = `The agent is writing its settings and holds ${lock}, so nothing was changed.`;
  throw new Failure('conflict', message, 'Try again, or quit the agent first.');
}

export function withAgentLock<Result>(lock: string | undefined, work: () => Result): Result {
  if (lock === undefined || !acquire(lock)) {
    return work();
  }
  try {
    return work();
  } finally {
    rmSync(lock, { recursive: true, force: true });
  }
}
