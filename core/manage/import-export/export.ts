import { writeExport } from '../../formats/export/write.ts';
import type { Handler, Vault } from '../../kernel/api.ts';
import {
  appendInBatches,
  byteSender,
  callerEvent,
  changedMeanwhile,
  checkedSecret,
  findRow,
  idsForPrompt,
  matchingRows,
  noSuchSecret,
  type Proof,
  readInSlices,
  referenceOf,
  type SecretRow,
} from '../../kernel/api.ts';
import { Failure, hasCode } from '../../protocol/errors.ts';
import { isGlob, SECRET_TYPES } from '../../protocol/references.ts';
import type { PortableSecret } from '../../protocol/secrets/portable.ts';
import { counted, visible } from '../../protocol/text.ts';

function rowsFor(vault: Vault, globs: string[]): SecretRow[] {
  const rows = globs.flatMap((glob) => {
    const found = matchingRows(vault, glob);
    if (found.length === 0) {
      throw isGlob(glob)
        ? new Failure(
            'not_found',
            `No secret matches ${glob}.`,
            'See what is stored: agent-password secrets list',
          )
        : noSuchSecret(glob);
    }
    return found;
  });
  return [...new Map(rows.map((row) => [row.uid, row])).values()];
}

/** A reference goes out as its target, and is not fetched. Undefined for a secret that is damaged. */
function toPortable(vault: Vault, planned: SecretRow, proof: Proof): PortableSecret | undefined {
  const row = findRow(vault, planned.id);
  if (row?.uid !== planned.uid) {
    throw changedMeanwhile(planned.id);
  }
  try {
    const secret = checkedSecret(vault, row);
    const { type, title, service, username, url, tags, fields, expiresAt } = secret.metadata;
    return {
      ...{ id: secret.id, title, service, username, url, tags },
      type: SECRET_TYPES.find((known) => known === type) ?? 'note',
      fields: [...proof.readFields(vault, secret, fields)].map(([name, value]) =>
        referenceOf(secret, name) ? { name, value, isReference: true } : { name, value },
      ),
      ...(expiresAt === undefined ? {} : { expiresAt: new Date(expiresAt).toISOString() }),
      ...(secret.state.disabled ? { disabled: true } : {}),
    };
  } catch (error) {
    if (!hasCode(error, 'tampered')) {
      throw error;
    }
    return undefined;
  }
}

export const exportSecrets: Handler<'secrets.export'> = {
  plan(call, { globs, format }) {
    const { file, jobs } = call;
    const send = byteSender(call);
    const rows = rowsFor(file.open(), globs);
    const action = {
      summary: `export ${counted(rows.length, 'secret')} in plain text`,
      items: [
        globs.includes('*') ? 'Every secret in the vault' : idsForPrompt(rows.map(({ id }) => visible(id))),
      ],
      context: ['Whoever asked gets all their values.'],
      grants: true,
    };
    return {
      needs: { kind: 'presence', action },
      run: (proof: Proof) =>
        jobs.run('export', async (progress) => {
          const vault = file.open();
          const read = await readInSlices(vault, rows, (row) => toPortable(vault, row, proof), progress);
          const secrets = read.filter((secret) => secret !== undefined);
          const { text, warnings } = writeExport(secrets, format);
          const events = secrets.map(({ id, fields }) =>
            callerEvent(call.caller, 'secret.export', {
              secret: id,
              detail: { fields: fields.map(({ name }) => name), format },
            }),
          );
          await appendInBatches(vault, events);
          vault.requireUnlocked();
          send([Buffer.from(text)]);
          const damaged = rows
            .filter((_, index) => !read[index])
            .map(({ id }) => `${visible(id)} is damaged, and was left out.`);
          return { exported: secrets.map(({ id }) => id), warnings: [...damaged, ...warnings] };
        }),
    };
  },
};
