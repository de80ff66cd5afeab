/** Tells "no broker is running" from "a broker is running, and its socket cannot be reached". */
import { closeSync, openSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { Failure, systemCode } from '../../core/protocol/errors.ts';
import { brokerAddress, LOCK_FILE_NAME } from '../../core/socket/address.ts';
import { connectToBroker, openSocket, pause } from '../../core/socket/client.ts';

/** Long enough for a broker to finish starting, or to replace a deleted socket. */
export const SOCKET_WAIT_MS = 3000;
const POLL_MS = 20;
const F_TEST = 3;
const WHOLE_FILE = 0;

/**
 * Asks the kernel whether a broker holds the folder's lock, which works across pid namespaces too. False where
 * it cannot be asked, as on Windows. Never call this in a broker: closing the file would release its lock.
 */
async function isFolderLocked(appDir: string): Promise<boolean> {
  let file: number | undefined;
  try {
    file = openSync(join(appDir, LOCK_FILE_NAME), 'r');
    const lockf = (await import('../run/libc.ts')).declare('int lockf(int, int, int64_t)');
    // SQLite never locks the first byte. If testing that fails too, locks do not work here at all.
    return lockf(file, F_TEST, WHOLE_FILE) !== 0 && lockf(file, F_TEST, 1) === 0;
  } catch {
    return false;
  } finally {
    if (file !== undefined) {
      closeSync(file);
    }
  }
}

/** Connects once more, and reports a failure as that of a broker which is known to be running. */
export async function connectOrExplain(appDir: string): Promise<Socket> {
  try {
    return await openSocket(brokerAddress(appDir));
  } catch (error) {
    throw new Failure(
      'unreachable',
      `A broker is running for ${appDir}, but this process cannot connect to its socket (${systemCode(error) ?? 'unknown'}).`,
      'A sandbox or container may hide the socket: run the command outside it. Otherwise the broker may be ' +
        'suspended: resume or end its process.',
    );
  }
}

/** For use after a failed connection. Resolves to undefined only if no broker is running. */
export async function waitForRunningBroker(appDir: string): Promise<Socket | undefined> {
  const deadline = performance.now() + SOCKET_WAIT_MS;
  while (await isFolderLocked(appDir)) {
    if (performance.now() > deadline) {
      return connectOrExplain(appDir);
    }
    await pause(POLL_MS);
    const socket = await connectToBroker(appDir);
    if (socket) {
      return socket;
    }
  }
  return undefined;
}
