/** A run whose secrets are approved still waits while the app asks the human to unlock the vault. */
import { Failure } from '../../core/protocol/errors.ts';
import { isStoppedEarly } from '../../core/socket/client.ts';
import type { ReplyWatcher } from '../broker-client.ts';
import type { Context } from '../command.ts';

/** The usual reply comes long before this, and so costs no second call. */
const PATIENCE_MS = 400;

/** Says that the run is waiting for the unlock, and gives up after `seconds`. Hanging up withdraws the prompt. */
export function watchForUnlock({ broker, print }: Context, seconds: number): ReplyWatcher {
  const isLocked = async (): Promise<boolean> =>
    (await broker.callIfRunning('vault.status', {}).catch(() => undefined))?.unlocked === false;

  return async (reply, socket, passphrase) => {
    if (broker.remote || passphrase !== undefined) {
      return reply;
    }
    let state = 'sent' as 'sent' | 'waiting' | 'timed out' | 'over';
    async function giveUp(): Promise<void> {
      if ((await isLocked()) && state === 'waiting') {
        state = 'timed out';
        socket.destroy();
      }
    }
    async function explain(): Promise<void> {
      if ((await isLocked()) && state === 'sent') {
        state = 'waiting';
        print.note('agent-password: waiting for the human to unlock the vault…');
        timer = setTimeout(giveUp, Math.max(0, seconds * 1000 - PATIENCE_MS));
      }
    }
    let timer = setTimeout(explain, PATIENCE_MS);
    try {
      return await reply;
    } catch (error) {
      const hint = 'Ask the human to unlock the vault, and then repeat the command.';
      if (state === 'timed out') {
        throw new Failure('locked', 'The vault is still locked, so the command was not run.', hint);
      }
      throw state === 'waiting' && isStoppedEarly(error)
        ? new Failure(
            'unreachable',
            'The broker stopped while the vault was locked, so the command was not run.',
            'Repeat the command to ask again.',
          )
        : error;
    } finally {
      state = 'over';
      clearTimeout(timer);
    }
  };
}
