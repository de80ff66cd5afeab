/** Going back to a daily copy. */

import { chmodSync, copyFileSync } from 'node:fs';
import { Failure, hasCode } from '../../protocol/errors.ts';
import type { CopyView } from '../../protocol/views.ts';
import { audit } from '../audit/call-log.ts';
import { carryRevocations } from '../audit/revocable.ts';
import type { Handler } from '../dispatch/handler.ts';
import { kernelOf } from '../dispatch/invocation.ts';
import { requireReadableSecrets } from '../secrets/decrypt.ts';
import { goodCopies, noGoodCopy, tryOnFile } from '../vault/copies.ts';
import { removeDatabase, syncFile } from '../vault/database.ts';
import { keysOf, openVault } from '../vault/vault.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { openWithPassphrase } from './slots.ts';

/**
 * Checks the very file that will become the vault: it opens with the passphrase, and all of it decrypts.
 * Returns the names of the records that were left out of it.
 */
async function stage(file: VaultFile, copy: CopyView, passphrase: string): Promise<string[]> {
  removeDatabase(file.draftPath);
  copyFileSync(copy.path, file.draftPath);
  chmodSync(file.draftPath, 0o600);
  syncFile(file.draftPath);
  const draft = openVault(file.draftPath);
  try {
    const key = await openWithPassphrase(draft, passphrase);
    if (!key) {
      throw new Failure('wrong_passphrase', 'Wrong passphrase for that copy.', 'Try again.');
    }
    draft.acceptKey(key);
    // Otherwise an agent could plant a vault of its own among the copies, and swap it in under the human.
    if (!file.mayHaveKey(key)) {
      throw new Failure(
        'conflict',
        'That copy is of another vault.',
        'To take it anyway, first run: agent-password broker stop',
      );
    }
    await requireReadableSecrets(draft);
    // If the vault is too damaged to say, the copy still lacks the records that each revocation deleted from it.
    const dropped = tryOnFile(file.path, (current) => {
      current.acceptKey(Buffer.from(keysOf(draft).vault));
      return carryRevocations(current, draft);
    });
    return dropped ?? [];
  } finally {
    draft.close();
  }
}

async function stageNewest(
  file: VaultFile,
  name: string | undefined,
  passphrase: string,
): Promise<{ copy: CopyView; dropped: string[] }> {
  for (const copy of goodCopies(file.path, name)) {
    try {
      return { copy, dropped: await stage(file, copy, passphrase) };
    } catch (error) {
      removeDatabase(file.draftPath);
      if (name !== undefined || !hasCode(error, 'tampered', 'vault_damaged')) {
        throw error;
      }
    }
  }
  throw noGoodCopy();
}

export const restoreCopy: Handler<'vault.restoreCopy'> = {
  plan(call, { name }) {
    const { file, jobs, presence, session } = kernelOf(call);
    const [newest] = goodCopies(file.path, name);
    const { passphrase } = call;
    if (!newest) {
      throw noGoodCopy();
    }
    if (passphrase === undefined) {
      const message = `The passphrase is needed to go back to the copy from ${newest.takenAt}.`;
      throw new Failure(
        'passphrase_required',
        message,
        'Give it with --passphrase-file, or run the command in a terminal.',
      );
    }
    return {
      // The vault may be too damaged to judge a proof, so the copy's own slot does.
      needs: { kind: 'none' },
      run: () =>
        jobs.run('daily copy', async () => {
          const { copy, dropped } = await stageNewest(file, name, passphrase);
          const keptAs = file.replaceByDraft() ?? null;
          session.close();
          await presence.unlock({ ...call, transport: 'terminal' });
          audit(call, 'vault.restoreCopy', { detail: { takenAt: copy.takenAt, dropped } });
          return { copy, keptAs, dropped };
        }),
    };
  },
};
