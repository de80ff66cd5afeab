import { KEYCHAIN_WARNING } from '../../display/requests.ts';
import type { VaultView } from '../../protocol/views.ts';
import { appendAudit, callerEvent } from '../audit/append.ts';
import { audit } from '../audit/call-log.ts';
import type { Handlers, Plan } from '../dispatch/handler.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import { amendCopies } from '../vault/copies.ts';
import { createVault } from './creation.ts';
import { keychainItemFor, newKeychainSlot } from './keychain.ts';
import { openMethods, turnKeychainOff, vaultView } from './open-methods.ts';
import { restoreCopy } from './restore-copy.ts';
import { rotate } from './rotate-method.ts';
import { newPassphraseSlot, newRecoverySlot, type SlotKey, slotRow, storeSlot, writeSlot } from './slots.ts';

function replaceSlots(call: Invocation, action: string, slots: SlotKey[]): void {
  const vault = call.file.open();
  vault.transaction(() => {
    for (const slot of slots) {
      writeSlot(vault, slot);
    }
    audit(call, action);
  });
  vault.truncateWal();
  // An old passphrase must not go on opening the copies, which hold the same key.
  amendCopies(vault, (copy) => {
    for (const { kind } of slots) {
      storeSlot(copy, kind, slotRow(vault, kind));
    }
  });
}

function planKeychainOn(call: Invocation): Plan<VaultView> {
  const warning = kernelOf(call).host.keychainByDefault ? [] : [KEYCHAIN_WARNING];
  return {
    needs: {
      kind: 'presence',
      action: {
        summary: 'keep a key to the vault in the OS keychain',
        context: [],
        items: warning,
        grants: true,
      },
    },
    async run() {
      // The old item is gone by the time that a new one can fail.
      await turnKeychainOff(call);
      const slot = await newKeychainSlot(keychainItemFor(call.file.open().id));
      replaceSlots(call, 'keychain.on', [slot]);
      return vaultView(call);
    },
  };
}

export const vaultMethods: Handlers<'vault'> = {
  ...openMethods,
  'vault.init': {
    async handle(call, input) {
      const recoveryCode = await createVault(call, input, (draft) =>
        appendAudit(draft, callerEvent(call.caller, 'vault.init')),
      );
      return { ...vaultView(call), recoveryCode };
    },
  },
  'vault.unlock': {
    plan(call, { resume }) {
      const { session, viewOf } = kernelOf(call);
      call.file.open();
      const grants = session.remembered
        .paused()
        .filter(({ scope }) => resume?.includes(scope.number) ?? true);
      const isChosen = call.transport === 'window' && resume !== undefined;
      return {
        needs: { kind: 'unlock', resume: { grants, isChosen } },
        run() {
          session.open();
          const resumed = grants.filter((grant) => session.approvals.holds(grant));
          return { ...vaultView(call), resumed: resumed.map(viewOf) };
        },
      };
    },
  },
  'vault.recover': {
    plan: (call, { recoveryCode, newPassphrase }) => ({
      needs: { kind: 'recovery', code: recoveryCode },
      async run() {
        const recovery = newRecoverySlot();
        replaceSlots(call, 'vault.recover', [await newPassphraseSlot(newPassphrase), recovery.slot]);
        return { recoveryCode: recovery.code };
      },
    }),
  },
  'vault.passphrase': {
    plan: (call, { newPassphrase }) => ({
      needs: { kind: 'passphrase', action: { summary: 'change the passphrase', context: [], items: [] } },
      async run() {
        replaceSlots(call, 'vault.passphrase', [await newPassphraseSlot(newPassphrase)]);
        return {};
      },
    }),
  },
  'vault.newRecoveryCode': {
    plan: (call) => ({
      needs: {
        // The code opens the vault, so a caller on the socket must already know the passphrase.
        kind: call.transport === 'window' ? 'presence' : 'passphrase',
        action: { summary: 'replace the recovery code', context: ['The old code stops working.'], items: [] },
      },
      run() {
        const { slot, code } = newRecoverySlot();
        replaceSlots(call, 'vault.newRecoveryCode', [slot]);
        return { recoveryCode: code };
      },
    }),
  },
  'vault.keychainOn': { plan: planKeychainOn },
  'vault.rotateKey': rotate,
  'vault.restoreCopy': restoreCopy,
};
