/** The options that point an agent's command at a broker on another machine. */
import { Failure } from '../../core/protocol/errors.ts';
import { isTokenText, TOKEN_PREFIX } from '../../core/protocol/remote/names.ts';
import { isLoopbackName } from '../../core/protocol/rules/hosts.ts';
import type { Remote } from '../../core/socket/remote.ts';
import type { Command, Option } from '../command.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { readTextFile } from './files.ts';

export const REMOTE_OPTIONS: Record<string, Option> = {
  url: { help: 'Use the broker at this URL (or PASSWORD_URL)', value: 'url' },
  'token-file': { help: 'Read the token for it from a file or pipe (or PASSWORD_TOKEN_FILE)', value: 'path' },
  'broker-ca': { help: 'Trust this CA or certificate for it (or PASSWORD_BROKER_CA)', value: 'path' },
};

export function alsoRemote(command: Command): Command {
  return { ...command, options: { ...command.options, ...REMOTE_OPTIONS } };
}

export function takesRemote({ options = {} }: Command): boolean {
  return 'token-file' in options;
}

/** It may end in /v1, as OpenAI's clients want it. */
function originOf(args: Arguments, text: string): string {
  const url = /^https?:\/\/[^/@?#]+(\/v1)?\/?$/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (!url) {
    throw args.failure("Write the broker's URL with no path, as in https://desk.example.com:7879.");
  }
  if (url.protocol === 'http:' && !isLoopbackName(url.hostname)) {
    throw args.failure(
      'Plain http:// is only for loopback, since it would show the token. Use https://, or an SSH tunnel.',
    );
  }
  return url.origin;
}

export function remoteOf(args: Arguments): Remote | undefined {
  const url = args.get('url') ?? (process.env.PASSWORD_URL || undefined);
  if (url === undefined) {
    if (args.has('token-file') || args.has('broker-ca')) {
      throw args.failure('--token-file and --broker-ca go with --url.');
    }
    return undefined;
  }
  const origin = originOf(args, url);
  const tokenFile = args.get('token-file') || process.env.PASSWORD_TOKEN_FILE;
  const caFile = args.get('broker-ca') || process.env.PASSWORD_BROKER_CA;
  if (!tokenFile || args.has('passphrase-file')) {
    throw args.failure('A broker on another machine takes --token-file, and never a passphrase.');
  }
  // Whatever else a file holds is not for the network.
  const token = readTextFile(tokenFile, 'token-file').trim();
  if (!isTokenText(token)) {
    const hint = `It must hold one line that starts with ${TOKEN_PREFIX}, as from agent-password token create.`;
    throw new Failure('bad_input', 'The token file holds no token, so nothing was sent.', hint);
  }
  return { origin, token, ca: caFile ? readTextFile(caFile, 'broker-ca') : undefined };
}
