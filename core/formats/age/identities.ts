/** A file of age private keys, as `age-keygen` writes it. No error repeats any of it. */
import { Failure } from '../../protocol/errors.ts';
import { isPrivateKey, keyLines } from '../../protocol/secrets/sharing.ts';
import { decodeText } from '../text-encoding.ts';
import { isAgeFile } from './envelope.ts';

const IDENTITY = /^AGE-SECRET-KEY-(PQ-)?1[02-9AC-HJ-NP-Z]{58}$/;

export function badIdentityFile(problem: string): Failure {
  return new Failure(
    'bad_input',
    `The key file ${problem}.`,
    'Nothing was changed. Give the file that age-keygen wrote, with a line that starts with AGE-SECRET-KEY-1.',
  );
}

function problemWith(text: string): string {
  if (/^age1|^Public key:/.test(text)) {
    return 'a public key, which cannot open a file';
  }
  if (/^AGE-SECRET-KEY-/i.test(text)) {
    return 'a private key that is mistyped or cut short';
  }
  return isPrivateKey(text)
    ? 'an SSH or plugin key, which cannot be used here'
    : 'something that is no age key';
}

export function identitiesIn(bytes: Buffer): string[] {
  if (isAgeFile(bytes)) {
    throw new Failure('bad_input', 'The key file is itself encrypted.', 'Decrypt it first: age --decrypt');
  }
  const lines = keyLines(decodeText(bytes, 'The key file').text);
  const bad = lines.find(({ text }) => !IDENTITY.test(text));
  if (bad) {
    throw badIdentityFile(`has on line ${bad.line} ${problemWith(bad.text)}`);
  }
  if (lines.length === 0) {
    throw badIdentityFile('has no key in it');
  }
  return lines.map(({ text }) => text);
}
