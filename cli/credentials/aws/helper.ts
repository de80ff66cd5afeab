/** `credential aws`: the JSON that the setting `credential_process` expects. */
import { closeSync, openSync, writeSync } from 'node:fs';
import { Failure } from '../../../core/protocol/errors.ts';
import type { Context } from '../../command.ts';
import { obtainFields } from '../obtain.ts';
import { keyFields, requireKeys } from './keys.ts';

const PLACEHOLDER_PREFIX = 'agent-password-placeholder-';

/** The proxy signs each call again with the run's own key, so another profile would silently act as that account. */
function refuseUnderProxy(id: string): void {
  if (process.env.AWS_SECRET_ACCESS_KEY?.startsWith(PLACEHOLDER_PREFIX)) {
    throw new Failure(
      'conflict',
      `${id} was not asked for, because run --proxy signs this command's AWS calls with the key that the run names, whatever the profile.`,
      `Leave out --profile, and choose the key with: agent-password run --proxy -s ${id} -- <command>. AWS_PROFILE still chooses the region.`,
    );
  }
}

/** The AWS CLI keeps a helper's stderr to itself until the helper fails, so a human is told on the terminal. */
function sayOnTerminal(line: string): void {
  process.stderr.write(`${line}\n`);
  if (process.stderr.isTTY) {
    return;
  }
  try {
    const terminal = openSync(process.platform === 'win32' ? '\\\\.\\CONOUT$' : '/dev/tty', 'r+');
    writeSync(terminal, `${line}\n`);
    closeSync(terminal);
  } catch {
    // An agent has no terminal. It reads the same lines when the wait ends.
  }
}

/** The earlier of the field `expiration` and the secret's own expiry. */
function expirationOf(id: string, field: string | undefined, expiresAt: string | null): string | undefined {
  if (field !== undefined && !(/^\d{4}-.*(Z|[+-]\d\d:?\d\d)$/.test(field) && Date.parse(field) > 0)) {
    throw new Failure(
      'bad_input',
      `The field expiration of ${id} is not a time with a zone.`,
      'Write it as in 2030-01-31T09:00:00Z.',
    );
  }
  const end = Math.min(...[field, expiresAt].flatMap((time) => (time ? [Date.parse(time)] : [])));
  if (end <= Date.now()) {
    throw new Failure('expired', `The keys in ${id} have expired.`, 'Ask the human to store new ones.');
  }
  return Number.isFinite(end) ? new Date(end).toISOString().replace(/\.\d+Z$/, 'Z') : undefined;
}

export async function answerAws(context: Context, defaultSeconds: number): Promise<void> {
  const secret = await context.broker.call('secret.show', { id: context.args.at(0) });
  requireKeys(secret);
  const { id, expiresAt } = secret;
  refuseUnderProxy(id);
  const values = await obtainFields(context, {
    id,
    fields: keyFields(secret),
    reason: 'The AWS CLI or an AWS SDK signs its calls',
    defaultSeconds,
    say: sayOnTerminal,
  });
  const answer = {
    Version: 1,
    AccessKeyId: values.get('access_key_id'),
    SecretAccessKey: values.get('secret_access_key'),
    SessionToken: values.get('session_token'),
    Expiration: expirationOf(id, values.get('expiration'), expiresAt),
  };
  process.stdout.write(`${JSON.stringify(answer)}\n`);
}
