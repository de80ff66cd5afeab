/** Writing an age file. The broker encrypts it, so the caller gets no plaintext. */
import type { Handler, Proof, SecretRow, Vault } from '../../kernel/api.ts';
import { byteSender, pacer, sendFile } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import type { PortableSecret } from '../../protocol/secrets/portable.ts';
import { requireFewEnough, SHARING_LIMITS } from '../../protocol/secrets/sharing.ts';
import { counted, visible } from '../../protocol/text.ts';
import { requireModestShape } from '../../protocol/wire/json-shape.ts';
import { auditExport, checkRows, encodedFile, rowsFor } from '../import-export/export.ts';

/** Refuses what the receiver's broker would refuse. */
async function contentOf(secrets: PortableSecret[]): Promise<Buffer> {
  const chunks: Buffer[] = [];
  const pace = pacer();
  let length = 0;
  for (const chunk of encodedFile(secrets, 'json')) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > SHARING_LIMITS.contentBytes) {
      const message = 'The secrets are over the limit of 16 MiB in one shared file.';
      throw new Failure('limit', message, 'Nothing was written. Share fewer at a time.');
    }
    await pace();
  }
  const content = Buffer.concat(chunks);
  requireModestShape(content);
  return content;
}

function warningsAbout({ id, fields, disabled, rules }: PortableSecret): string[] {
  const references = fields.filter(({ isReference }) => isReference).map(({ name }) => `${id}:${name}`);
  return [
    ...references.map((name) => `${name} is kept elsewhere, so the file has its address and not its value.`),
    ...(disabled ? [`${id} is disabled, and arrives so.`] : []),
    ...(rules?.toolsOnly ? [`${id} is for its tools only, and the file does not carry tools.`] : []),
  ];
}

function rowsToShare(vault: Vault, globs: string[]): SecretRow[] {
  const rows = rowsFor(vault, globs);
  requireFewEnough(rows.length);
  return rows;
}

export const createShare: Handler<'share.create'> = {
  async plan(call, input) {
    byteSender(call);
    const { checkRecipients, encryptTo } = await import('../../formats/age/file.ts');
    await checkRecipients(input.recipients);
    const recipients = [...new Set(input.recipients)];
    const rows = rowsToShare(call.file.open(), input.globs);
    const action = {
      summary: `export ${counted(rows.length, 'secret')} to ${counted(recipients.length, 'recipient')}`,
      items: [...recipients.map((key) => `To ${key}`), ...rows.map(({ id }) => `Export ${visible(id)}`)],
      context: ['Whoever holds one of those keys gets all their values. Check each key with its owner.'],
      grants: true,
    };
    return {
      needs: { kind: 'presence', action },
      run: (proof: Proof) =>
        sendFile(call, 'export', async (snapshot, progress) => {
          const { secrets, warnings } = await checkRows(snapshot, rows, 'json', progress, proof);
          if (secrets.length === 0) {
            throw new Failure(
              'tampered',
              `Nothing can be shared. ${warnings[0]}`,
              'Run: agent-password doctor',
            );
          }
          const content = await contentOf(secrets);
          const file = await encryptTo(content, recipients).finally(() => content.fill(0));
          snapshot.requireUnlocked();
          await auditExport(call, secrets, { format: 'age', recipients });
          const summary = {
            exported: secrets.map(({ id }) => id),
            recipients,
            warnings: [...warnings, ...secrets.flatMap(warningsAbout)],
          };
          return { summary, content: [file] };
        }),
    };
  },
};
