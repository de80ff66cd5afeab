import { Failure } from '../../protocol/errors.ts';
import { callerEvent } from '../audit/append.ts';
import { toFailure } from '../dispatch/failures.ts';
import type { Handler } from '../dispatch/handler.ts';
import { kernelOf } from '../dispatch/invocation.ts';
import { requireCaller } from '../dispatch/preconditions.ts';
import { countSecrets } from '../secrets/listing.ts';
import { removeCopies } from '../vault/copies.ts';
import type { Vault } from '../vault/vault.ts';
import { keychainItemInUse, newKeychainSlot } from './keychain.ts';
import { rotateKey } from './rotation.ts';
import { hasSlot, newPassphraseSlot, newRecoverySlot, slotRow, writeSlot } from './slots.ts';

/** The key is already rotated, so what fails now is only reported. */
async function afterwards(what: string, step: () => unknown): Promise<string[]> {
  try {
    await step();
    return [];
  } catch (error) {
    return [`${what} ${toFailure(error).message}`];
  }
}

function slotsMark(vault: Vault): string {
  return `${slotRow(vault, 'passphrase').sealed.toString('hex')} ${hasSlot(vault, 'keychain')}`;
}

export const rotate: Handler<'vault.rotateKey'> = {
  plan(call) {
    const { file, jobs } = kernelOf(call);
    const planned = slotsMark(file.open());
    const action = {
      summary: 'rotate the vault key',
      items: [],
      context: ['The recovery code is replaced too.'],
    };
    const confirm = (): void => {
      requireCaller(call);
      if (slotsMark(file.open()) !== planned) {
        throw new Failure(
          'conflict',
          'The ways to unlock were changed in the meantime.',
          'The key was not rotated. Try again.',
        );
      }
    };
    return {
      // The new key has to be sealed under the passphrase, so no OS prompt can stand in for it.
      needs: { kind: 'passphrase', action },
      run: () =>
        jobs.run('key rotation', async (progress) => {
          const vault = file.open();
          const hadKeychain = hasSlot(vault, 'keychain');
          const item = await keychainItemInUse(vault);
          const recovery = newRecoverySlot();
          const slots = [await newPassphraseSlot(call.passphrase ?? ''), recovery.slot];
          await rotateKey(vault, {
            slots,
            progress,
            confirm,
            event: callerEvent(call.caller, 'vault.rotateKey'),
          });
          const warnings = [
            ...(await afterwards('Daily copies under the old key remain.', () => removeCopies(vault))),
            ...(await afterwards(
              'Keychain unlock is off now.',
              async () => item && writeSlot(vault, await newKeychainSlot(item)),
            )),
            ...(hadKeychain && !item
              ? ['Keychain unlock is off now: the keychain did not have its key.']
              : []),
          ];
          return { recoveryCode: recovery.code, secrets: countSecrets(vault), warnings };
        }),
    };
  },
};
