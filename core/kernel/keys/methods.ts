import { KEYCHAIN_WARNING } from '../../display/requests.ts';
import type { VaultView } from '../../protocol/views.ts';
import { appendAudit, callerEvent } from '../audit/append.ts';
import { audit, auditIfPossible } from '../audit/call-log.ts';
import type { Handlers, Plan } from '../dispatch/handler.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import { countSecrets } from '../secrets/listing.ts';
import { amendCopies, listCopies, toCopyView } from '../vault/copies.ts';
import { createVault } from './creation.ts';
import { keychainCleanup, keychainItemFor, newKeychainSlot } from './keychain.ts';
import { restoreCopy } from './restore-copy.ts';
import { rotate } from './rotate-method.ts';
import {
  deleteSlot,
  hasSlot,
  newPassphraseSlot,
  newRecoverySlot,
  type SlotKey,
  slotRow,
  storeSlot,
  writeSlot,
} from './slots.ts';

function vaultView(call: Invocation): VaultView {
  const { file, presence } = kernelOf(call);
  const vault = file.exists ? file.open() : undefined;
  return {
    exists: vault !== undefined,
    unlocked: file.unlocked,
    path: file.path,
    secrets: vault ? countSecrets(vault) : 0,
    keychain: vault ? hasSlot(vault, 'keychain') : false,
    presence: presence.means,
  };
}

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

async function turnKeychainOff(call: Invocation): Promise<VaultView & { itemRemoved: boolean }> {
  const vault = call.file.open();
  let itemRemoved = true;
  if (hasSlot(vault, 'keychain')) {
    const removeItem = keychainCleanup(vault);
    deleteSlot(vault, 'keychain');
    auditIfPossible(call, 'keychain.off');
    vault.truncateWal();
    amendCopies(vault, (copy) => deleteSlot(copy, 'keychain'));
    itemRemoved = await removeItem().then(
      () => true,
      () => false,
    );
  }
  return { ...vaultView(call), itemRemoved };
}

export const vaultMethods: Handlers<'vault'> = {
  'vault.init': {
    async handle(call, input) {
      const recoveryCode = await createVault(call, input, (draft) =>
        appendAudit(draft, callerEvent(call.caller, 'vault.init')),
      );
      return { ...vaultView(call), recoveryCode };
    },
  },
  'vault.status': { handle: vaultView },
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
  'vault.lock': {
    handle(call) {
      if (call.file.unlocked) {
        auditIfPossible(call, 'vault.lock');
      }
      kernelOf(call).file.lock();
      return vaultView(call);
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
  'vault.keychainOff': { handle: turnKeychainOff },
  'vault.rotateKey': rotate,
  'vault.copies': {
    handle: ({ file }) => listCopies(file.path).map(toCopyView),
  },
  'vault.restoreCopy': restoreCopy,
};
