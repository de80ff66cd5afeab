import type { Broker } from '../../broker/broker.ts';
import { KEYCHAIN_WARNING } from '../../protocol/describe.ts';
import type { VaultView } from '../../protocol/views.ts';
import { appendAudit } from '../audit/append.ts';
import { callerEvent } from '../audit/caller-event.ts';
import { audit, auditIfPossible, type Call, type Methods, type Plan } from '../dispatch/method.ts';
import { countSecrets } from '../secrets/lookup.ts';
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

function vaultView({ file, presence }: Broker): VaultView {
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

function replaceSlots(call: Call, action: string, slots: SlotKey[]): void {
  const vault = call.broker.file.open();
  vault.transaction(() => {
    for (const slot of slots) {
      writeSlot(vault, slot);
    }
    audit(call, action);
  });
  vault.scrub();
  // An old passphrase must not go on opening the copies, which hold the same key.
  amendCopies(vault, (copy) => {
    for (const { kind } of slots) {
      storeSlot(copy, kind, slotRow(vault, kind));
    }
  });
}

function planKeychainOn(call: Call): Plan<VaultView> {
  const { broker } = call;
  const warning = broker.host.keychainByDefault ? [] : [KEYCHAIN_WARNING];
  return {
    proof: {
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
      const slot = await newKeychainSlot(keychainItemFor(broker.file.open().id));
      replaceSlots(call, 'keychain.on', [slot]);
      return vaultView(broker);
    },
  };
}

async function turnKeychainOff(call: Call): Promise<VaultView & { itemRemoved: boolean }> {
  const vault = call.broker.file.open();
  let itemRemoved = true;
  if (hasSlot(vault, 'keychain')) {
    const removeItem = keychainCleanup(vault);
    deleteSlot(vault, 'keychain');
    auditIfPossible(call, 'keychain.off');
    vault.scrub();
    amendCopies(vault, (copy) => deleteSlot(copy, 'keychain'));
    itemRemoved = await removeItem().then(
      () => true,
      () => false,
    );
  }
  return { ...vaultView(call.broker), itemRemoved };
}

export const vaultMethods: Methods<'vault'> = {
  'vault.init': {
    authority: 'open',
    async handle({ broker, caller }, input) {
      const recoveryCode = await createVault(broker, input, (draft) =>
        appendAudit(draft, callerEvent(caller, 'vault.init')),
      );
      return { ...vaultView(broker), recoveryCode };
    },
  },
  'vault.status': { authority: 'open', readOnly: true, handle: ({ broker }) => vaultView(broker) },
  'vault.unlock': {
    authority: 'presence',
    plan: ({ broker }) => ({
      proof: { kind: 'unlock' },
      run() {
        broker.session.open();
        return vaultView(broker);
      },
    }),
  },
  'vault.lock': {
    authority: 'open',
    handle(call) {
      if (call.broker.file.unlocked) {
        auditIfPossible(call, 'vault.lock');
      }
      call.broker.file.lock();
      return vaultView(call.broker);
    },
  },
  'vault.recover': {
    authority: 'presence',
    plan: (call, { recoveryCode, newPassphrase }) => ({
      proof: { kind: 'recovery', code: recoveryCode },
      async run() {
        const recovery = newRecoverySlot();
        replaceSlots(call, 'vault.recover', [await newPassphraseSlot(newPassphrase), recovery.slot]);
        return { recoveryCode: recovery.code };
      },
    }),
  },
  'vault.passphrase': {
    authority: 'presence',
    plan: (call, { newPassphrase }) => ({
      proof: { kind: 'passphrase', action: { summary: 'change the passphrase', context: [], items: [] } },
      async run() {
        replaceSlots(call, 'vault.passphrase', [await newPassphraseSlot(newPassphrase)]);
        return {};
      },
    }),
  },
  'vault.newRecoveryCode': {
    authority: 'presence',
    plan: (call) => ({
      proof: {
        // The code opens the vault, so a caller on the socket must already know the passphrase.
        kind: call.door === 'window' ? 'presence' : 'passphrase',
        action: { summary: 'replace the recovery code', context: ['The old code stops working.'], items: [] },
      },
      run() {
        const { slot, code } = newRecoverySlot();
        replaceSlots(call, 'vault.newRecoveryCode', [slot]);
        return { recoveryCode: code };
      },
    }),
  },
  'vault.keychainOn': { authority: 'presence', plan: planKeychainOn },
  'vault.keychainOff': { authority: 'open', handle: turnKeychainOff },
  'vault.rotateKey': rotate,
  'vault.copies': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker }) => listCopies(broker.file.path).map(toCopyView),
  },
  'vault.restoreCopy': restoreCopy,
};
