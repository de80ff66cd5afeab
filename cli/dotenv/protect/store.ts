/** Stores what moves out of files in one transaction, and checks that it reads back. */

import { digestOfValues } from '../../../core/formats/values-digest.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import type { Params } from '../../../core/protocol/methods.ts';
import type { Context } from '../../command.ts';
import { approveChoice } from '../../options/approve.ts';

export type SecretToStore = Params<'secrets.protect'>['secrets'][number];

/** `referenced` are the ids that the files have already, to which `--approve` applies too. */
export async function storeSecrets(
  { args, broker }: Context,
  secrets: SecretToStore[],
  project: string | undefined,
  referenced: string[],
): Promise<void> {
  const readBack = await broker.call('secrets.protect', {
    secrets: [...new Map(secrets.map((secret) => [secret.id, secret])).values()],
    project,
    overwrite: args.has('overwrite'),
    // A broker of the first release rejects these two, so they go only with --approve.
    ...(args.has('approve') && { approve: approveChoice(args), referenced }),
  });
  const digests = new Map(readBack.map(({ id, sha256 }) => [id, sha256]));
  const wrong = secrets.find(
    ({ id, value = '', fields }) =>
      digests.get(id) !== digestOfValues(fields?.map((field) => field.value) ?? [value]),
  );
  if (wrong) {
    throw new Failure(
      'internal',
      `${wrong.id} did not read back as it was stored.`,
      'No file was changed. Run: agent-password doctor',
    );
  }
}
