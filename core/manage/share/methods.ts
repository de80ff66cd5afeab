/** Giving secrets to another person's vault, as age files. */
import type { Handlers, Proof } from '../../kernel/api.ts';
import { presenceFor, replaceSharingKey, sharingPublicKey } from '../../kernel/api.ts';
import { receiveMethods } from './receive.ts';
import { createShare } from './send.ts';

export const shareMethods: Handlers<'share'> = {
  'share.create': createShare,
  ...receiveMethods,
  'share.key': {
    plan: (call) => ({
      needs: { kind: 'unlock', purpose: 'show its public key' },
      run: () => sharingPublicKey(call),
    }),
  },
  'share.replaceKey': {
    plan: (call) => ({
      needs: presenceFor("replace this vault's sharing key", [
        'Files that were made for the present key can then never be opened. Stored secrets stay as they are.',
      ]),
      run: (proof: Proof) => replaceSharingKey(call, proof),
    }),
  },
};
