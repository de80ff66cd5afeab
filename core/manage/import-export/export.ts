/** Exporting secrets in plain text, in two passes over a snapshot: the first checks, and the second writes. */
import { checkExport, exportText } from '../../formats/export/write.ts';
import {
  appendInBatches,
  byteSender,
  callerEvent,
  changedMeanwhile,
  checkedSecret,
  findRow,
  type Handler,
  type Invocation,
  idsForPrompt,
  matchingRows,
  noSuchSecret,
  type Progress,
  type Proof,
  pacer,
  referenceOf,
  type Secret,
  type SecretRow,
  sendFile,
  type Vault,
} from '../../kernel/api.ts';
import { Failure, hasCode } from '../../protocol/errors.ts';
import { isGlob, SECRET_TYPES } from '../../protocol/references.ts';
import type { ExportFormat, PortableSecret } from '../../protocol/secrets/portable.ts';
import { counted, visible } from '../../protocol/text.ts';
import { type CheckedField, type FieldReader, fieldReader, inChunks } from './field-reader.ts';

export function rowsFor(vault: Vault, globs: string[]): SecretRow[] {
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

/** A reference is exported as its target, and is not fetched. Each value is read only when it is needed. */
function toPortable(secret: Secret, fields: CheckedField[]): PortableSecret {
  const { type, title, service, username, url, tags, expiresAt, approve, rules, labels } = secret.metadata;
  return {
    ...{ id: secret.id, title, service, username, url, tags },
    type: SECRET_TYPES.find((known) => known === type) ?? 'note',
    fields: fields.map(({ name, read }) => ({
      name,
      get value(): string {
        return read();
      },
      isReference: referenceOf(secret, name) && true,
    })),
    ...(expiresAt === undefined ? {} : { expiresAt: new Date(expiresAt).toISOString() }),
    ...(secret.state.disabled ? { disabled: true } : {}),
    ...(approve ? { approve } : {}),
    ...(rules ? { rules } : {}),
    ...(labels ? { labels } : {}),
    ...(secret.metadata.variables ? { variables: secret.metadata.variables } : {}),
  };
}

/** Undefined for a secret that is damaged. */
async function checkRow(
  snapshot: Vault,
  planned: SecretRow,
  readFields: FieldReader,
): Promise<PortableSecret | undefined> {
  const row = findRow(snapshot, planned.id);
  if (row?.uid !== planned.uid) {
    throw changedMeanwhile(planned.id);
  }
  try {
    const secret = checkedSecret(snapshot, row);
    const fields = await readFields(secret);
    return fields && toPortable(secret, fields);
  } catch (error) {
    if (!hasCode(error, 'tampered')) {
      throw error;
    }
    return undefined;
  }
}

export async function checkRows(
  snapshot: Vault,
  rows: SecretRow[],
  format: ExportFormat,
  progress: Progress,
  proof: Proof,
): Promise<{ secrets: PortableSecret[]; warnings: string[] }> {
  const readFields = fieldReader(snapshot, proof);
  const pace = pacer();
  const secrets: PortableSecret[] = [];
  const warnings: string[] = [];
  progress.total = rows.length;
  for (const row of rows) {
    const secret = await checkRow(snapshot, row, readFields);
    if (secret) {
      secrets.push(secret);
    } else {
      warnings.push(`${visible(row.id)} is damaged, and was left out.`);
    }
    progress.done += 1;
    await pace();
  }
  for (const found of checkExport(secrets, format)) {
    warnings.push(...found);
    await pace();
  }
  return { secrets, warnings };
}

export function* encodedFile(secrets: PortableSecret[], format: ExportFormat): Generator<Buffer> {
  for (const chunk of inChunks(exportText(secrets, format))) {
    yield Buffer.from(chunk);
  }
}

export function auditExport(call: Invocation, secrets: PortableSecret[], detail: object): Promise<void> {
  const events = secrets.map(({ id, fields }) =>
    callerEvent(call.caller, 'secret.export', {
      secret: id,
      detail: { fields: fields.map(({ name }) => name), ...detail },
    }),
  );
  return appendInBatches(call.file.open(), events);
}

export const exportSecrets: Handler<'secrets.export'> = {
  plan(call, { globs, format }) {
    const { file } = call;
    byteSender(call);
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
        sendFile(call, 'export', async (snapshot, progress) => {
          const { secrets, warnings } = await checkRows(snapshot, rows, format, progress, proof);
          snapshot.requireUnlocked();
          await auditExport(call, secrets, { format });
          const summary = { exported: secrets.map(({ id }) => id), warnings };
          return { summary, content: encodedFile(secrets, format) };
        }),
    };
  },
};
