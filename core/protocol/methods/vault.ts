/** The methods of the broker, the vault, its settings and the session. */
import * as z from 'zod';
import * as input from '../inputs.ts';
import { companyProxyChange, companyProxyView } from '../settings/company-proxy.ts';
import { settingsView } from '../settings/locking.ts';
import * as view from '../views.ts';

const { nothing } = input;
const done = z.object({});
const recoveryCode = z.object({ recoveryCode: z.string() });
const settings = settingsView.extend({
  damaged: z.boolean(),
  // A broker from before these two may still be running.
  companyProxy: companyProxyView.nullish(),
  companyProxyDamaged: z.boolean().optional(),
});
/** A `companyProxy` of null removes it. */
const settingsChange = settingsView
  .extend({ companyProxy: companyProxyChange.nullable() })
  .partial()
  .strict();

export const VAULT_METHODS = {
  'broker.status': { input: nothing, output: view.brokerView },
  'broker.stop': { input: nothing, output: done },
  'broker.handOver': {
    input: z.strictObject({ to: z.enum(['app', 'terminal']) }),
    output: z.object({ requests: z.array(view.requestView) }),
  },
  'broker.progress': {
    input: nothing,
    output: z.object({ job: z.object({ name: z.string(), done: z.int(), total: z.int() }).nullable() }),
  },
  'broker.check': { input: nothing, output: z.array(view.checkView) },

  'vault.init': {
    input: z.strictObject({ newPassphrase: input.newPassphrase, keychain: z.boolean().optional() }),
    output: view.vaultView.extend(recoveryCode.shape),
  },
  'vault.status': { input: nothing, output: view.vaultView },
  /** It also resumes the paused remembered grants: those in `resume`, or by default all of them. */
  'vault.unlock': {
    input: z.strictObject({ resume: input.grantNumbers.optional() }),
    output: view.vaultView.extend({ resumed: z.array(view.grantView).optional() }),
  },
  'vault.lock': { input: nothing, output: view.vaultView },
  'vault.recover': {
    input: z.strictObject({ recoveryCode: input.text(200), newPassphrase: input.newPassphrase }),
    output: recoveryCode,
  },
  'vault.passphrase': { input: z.strictObject({ newPassphrase: input.newPassphrase }), output: done },
  'vault.newRecoveryCode': { input: nothing, output: recoveryCode },
  'vault.keychainOn': { input: nothing, output: view.vaultView },
  'vault.keychainOff': { input: nothing, output: view.vaultView.extend({ itemRemoved: z.boolean() }) },

  'settings.get': { input: nothing, output: settings },
  'settings.set': { input: settingsChange, output: settings },

  'session.create': {
    input: z.strictObject({ replace: z.boolean().default(false) }),
    output: view.sessionView,
  },
  'session.status': { input: nothing, output: view.sessionView },
  'session.clear': { input: nothing, output: view.sessionView },
  'session.close': { input: nothing, output: view.sessionView },

  /** The passphrase must come with the call. */
  'vault.rotateKey': {
    input: nothing,
    output: z.object({ recoveryCode: z.string(), secrets: z.int(), warnings: z.array(z.string()) }),
  },
  /** The automatic daily copies, newest first. It works while the vault is damaged or missing. */
  'vault.copies': { input: nothing, output: z.array(view.copyView) },
  /** The copy's passphrase must come with the call. By default it takes the newest good copy. */
  'vault.restoreCopy': {
    input: z.strictObject({ name: input.text(100).optional() }),
    /** `keptAs` is where the file that was replaced is now. `dropped` names the tokens and settings left out of the copy. */
    output: z.object({
      copy: view.copyView,
      keptAs: z.string().nullable(),
      dropped: z.array(z.string()).default([]),
    }),
  },
} as const;
