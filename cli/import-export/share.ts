import { readWhole } from '../../core/files/read-file.ts';
import { decodeText } from '../../core/formats/text-encoding.ts';
import { Failure, hasCode } from '../../core/protocol/errors.ts';
import {
  badRecipient,
  isPrivateKey,
  isRecipient,
  looksLikeKey,
  recipientsIn,
  SHARING_LIMITS,
} from '../../core/protocol/secrets/sharing.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { refuseTwoStdins } from '../options/files.ts';
import { bulkCall } from './bulk-call.ts';
import { outputPath, saveOutput } from './output.ts';

/** No error repeats `given`, which may be a private key or a password typed in the wrong place. */
async function recipientsFrom(given: string, place: string): Promise<string[]> {
  if (looksLikeKey(given)) {
    return recipientsIn(given, place);
  }
  const bytes = await readWhole(given, SHARING_LIMITS.keyFileBytes).catch((error: unknown) => {
    const message = `The text in ${place} is not an age public key, nor a file that can be read.`;
    throw hasCode(error, 'bad_input')
      ? new Failure('bad_input', message, badRecipient(place, '').hint)
      : error;
  });
  const name = given === '-' ? 'standard input' : visible(given);
  return recipientsIn(decodeText(bytes, name).text, name);
}

export async function share(context: Context): Promise<void> {
  const { args, print } = context;
  const path = outputPath(args);
  if (path === undefined) {
    throw args.failure('--output needs the path of a file.');
  }
  refuseTwoStdins([...args.all('to'), args.get('passphrase-file')]);
  // In `--to KEY KEY`, the second key is parsed as a glob.
  const isKey = (word: string): boolean => isRecipient(word) || isPrivateKey(word);
  const globs = args.positionals.filter((word) => !isKey(word));
  const given = [...args.all('to'), ...args.positionals.filter(isKey)];
  const recipients: string[] = [];
  for (const [index, each] of given.entries()) {
    recipients.push(...(await recipientsFrom(each, given.length > 1 ? `--to number ${index + 1}` : '--to')));
  }
  if (globs.length === 0) {
    throw args.failure('<glob> is missing.');
  }
  const { result, bytes } = await bulkCall(context, 'share.create', { globs, recipients });
  await saveOutput(args, path, bytes);
  const what = `${counted(result.exported.length, 'secret')} for ${counted(result.recipients.length, 'recipient')}`;
  print.done({ path, ...result }, `Wrote ${what} to ${visible(path)}`);
  print.warnings(result.warnings);
  print.note('Send it in any way. The receiver opens it with: agent-password import');
}

export async function printKey({ args, broker, print }: Context): Promise<void> {
  const result = await broker.call(args.has('replace') ? 'share.replaceKey' : 'share.key', {});
  print.result(result, () => result.recipient);
  if (args.has('replace')) {
    print.note('Give the new key to everyone who had the old one.');
  }
}
