/**
 * Receiving an age file for the vault's key. One proof opens it and lists what it has, and a second, for that list,
 * stores it. In between, the broker keeps the encrypted file and the list, and no value.
 */
import { randomUUID } from 'node:crypto';
import { toEntryPreview } from '../../display/import-entries.ts';
import { isAgeFile } from '../../formats/age/envelope.ts';
import type { HandlersOf, Invocation, Proof, Vault } from '../../kernel/api.ts';
import { audit, decryptShared, hasSharingKey, incomingBytes, presenceFor } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { ID_RULE, isId } from '../../protocol/references.ts';
import type { PortableSecret } from '../../protocol/secrets/portable.ts';
import { SHARING_LIMITS, withPrefix } from '../../protocol/secrets/sharing.ts';
import { planImport, presenceForShared, runImport, stampImport } from '../import-export/import.ts';
import { fromPortable } from '../import-export/imported-secrets.ts';
import { secretsInContent } from './content.ts';

const OPEN_MINUTES = 30;

interface Opened {
  opening: string;
  file: Buffer;
  /** With every value blank, except the targets of references. */
  outlines: PortableSecret[];
  keyEpoch: symbol;
}

/** The file that was opened last. */
const openedFiles = new WeakMap<Vault, Opened>();

function notForThisVault(): Failure {
  return new Failure(
    'wrong_file_password',
    "The age file was not made for this vault's key, or its header was changed.",
    'Nothing was changed. Give the sender your key (agent-password share key), or name another key file with --identity.',
  );
}

async function receiveFile(call: Invocation): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of incomingBytes(call)) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > SHARING_LIMITS.fileBytes) {
      throw new Failure('limit', 'The age file is over the limit of 48 MiB.', 'Ask for it in smaller parts.');
    }
  }
  const bytes = Buffer.concat(chunks);
  if (!isAgeFile(bytes)) {
    throw new Failure('bad_input', 'That is not an age file.', 'Import it with: agent-password import');
  }
  return (await import('../../formats/age/file.ts')).binaryForm(bytes);
}

async function readSecrets(vault: Vault, file: Buffer, proof: Proof): Promise<PortableSecret[]> {
  const content = await decryptShared(vault, file, proof);
  if (!content) {
    throw notForThisVault();
  }
  return secretsInContent(content).finally(() => content.fill(0));
}

/** A copy, since a part of a parsed text can keep the whole text in memory. */
function outlineOf(secret: PortableSecret): PortableSecret {
  const fields = secret.fields.map((field) => (field.isReference ? field : { ...field, value: '' }));
  return structuredClone({ ...secret, fields });
}

function keepOpen(vault: Vault, file: Buffer, secrets: PortableSecret[]): string {
  const opening = randomUUID();
  openedFiles.set(vault, { opening, file, outlines: secrets.map(outlineOf), keyEpoch: vault.keyEpoch });
  closeLater(vault, opening);
  return opening;
}

function close(vault: Vault, opening: string): void {
  if (openedFiles.get(vault)?.opening === opening) {
    openedFiles.delete(vault);
  }
}

/** A function of its own, so that the timer keeps no value alive. */
function closeLater(vault: Vault, opening: string): void {
  setTimeout(() => close(vault, opening), OPEN_MINUTES * 60_000).unref();
}

function requireOpened(vault: Vault, opening: string): Opened {
  const opened = openedFiles.get(vault);
  if (opened?.opening !== opening || opened.keyEpoch !== vault.keyEpoch || !vault.unlocked) {
    throw new Failure(
      'conflict',
      'That shared file is no longer open.',
      'Nothing was imported. Open it again.',
    );
  }
  return opened;
}

function chosenFrom(secrets: PortableSecret[], { prefix, ids }: Input<'share.import'>): PortableSecret[] {
  const renamed = secrets.map((secret) => ({ ...secret, id: withPrefix(secret.id, prefix) }));
  if (!renamed.every(({ id }) => isId(id))) {
    throw new Failure('bad_input', 'The prefix does not give valid ids.', `For --prefix, ${ID_RULE}.`);
  }
  const wanted = ids && new Set(ids);
  return renamed.filter(({ id }) => wanted?.has(id) ?? true);
}

export const receiveMethods: HandlersOf<'share.open' | 'share.import'> = {
  'share.open': {
    async plan(call) {
      const file = await receiveFile(call);
      if (!hasSharingKey(call.file.open())) {
        throw notForThisVault();
      }
      return {
        needs: presenceFor("open a shared file with this vault's key", [
          'Its ids and rules will be listed, and none of its values. Nothing is stored yet.',
        ]),
        async run(proof: Proof) {
          const vault = call.file.open();
          const secrets = await readSecrets(vault, file, proof);
          vault.requireUnlocked();
          audit(call, 'share.open', { detail: { secrets: secrets.length } });
          return { opening: keepOpen(vault, file, secrets), entries: secrets.map(toEntryPreview) };
        },
      };
    },
  },
  'share.import': {
    async plan(call, input) {
      const { file, outlines } = requireOpened(call.file.open(), input.opening);
      const stamp = stampImport(call, input.tags);
      const incoming = chosenFrom(outlines, input).map((outline) => fromPortable(outline, stamp));
      const merge = await planImport(call, incoming, input);
      if (input.dryRun || merge.steps.length === 0) {
        return { needs: { kind: 'none' }, run: () => merge.report };
      }
      return {
        needs: presenceForShared(merge, stamp),
        async run(proof: Proof) {
          const secrets = chosenFrom(await readSecrets(call.file.open(), file, proof), input);
          const whole = new Map(secrets.map((secret) => [secret.id, fromPortable(secret, stamp)]));
          const steps = merge.steps.map((step) => {
            const withValues = whole.get(step.incoming.id);
            if (!withValues) {
              throw new RangeError('A file has the same secrets each time that it is decrypted.');
            }
            return { ...step, incoming: withValues };
          });
          const report = await runImport(call, { ...merge, steps }, stamp, proof);
          close(call.file.open(), input.opening);
          return report;
        },
      };
    },
  },
};
