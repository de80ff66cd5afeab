/**
 * Writing and opening age files. The library is large, so load this file only when one is at hand. The library's own
 * errors can quote a key, so none of them is passed on.
 */
import { armor, Decrypter, Encrypter } from 'age-encryption';
import { Failure } from '../../protocol/errors.ts';
import { badRecipient, isRecipient } from '../../protocol/secrets/sharing.ts';
import { armorText, isBinaryAgeFile } from './envelope.ts';
import { badIdentityFile, identitiesIn } from './identities.ts';

/** Each recipient in a header costs a key exchange. This is room for some 2,500, or 160 post-quantum ones. */
const LONGEST_HEADER = 256 * 1024;
const END_OF_HEADER = '\n--- ';

function damaged(): Failure {
  return new Failure(
    'bad_input',
    'The age file is cut short, or was changed after it was made.',
    'Nothing was changed. Ask for the file again.',
  );
}

export async function encryptTo(content: Uint8Array, recipients: readonly string[]): Promise<Uint8Array> {
  const encrypter = new Encrypter();
  for (const recipient of recipients) {
    encrypter.addRecipient(recipient);
  }
  return encrypter.encrypt(content);
}

/** Encrypts nothing to each key, which finds a wrong checksum and a key that no one could hold. */
export async function checkRecipients(recipients: readonly string[]): Promise<void> {
  for (const [index, recipient] of recipients.entries()) {
    const isUsable =
      isRecipient(recipient) && (await encryptTo(new Uint8Array(), [recipient]).catch(() => false));
    if (!isUsable) {
      throw badRecipient(`Recipient ${index + 1}`, recipient);
    }
  }
}

/** Mail and chat indent lines, add blank ones and put a code fence around them. None of that is part of the file. */
function unarmored(bytes: Buffer): Buffer {
  const lines = armorText(bytes)
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('```'));
  try {
    return Buffer.from(armor.decode(lines.join('\n')));
  } catch {
    throw damaged();
  }
}

/** The binary form of an age file whose header is whole. */
export function binaryForm(bytes: Buffer): Buffer {
  const file = isBinaryAgeFile(bytes) ? bytes : unarmored(bytes);
  if (!isBinaryAgeFile(file) || !file.subarray(0, LONGEST_HEADER).includes(END_OF_HEADER)) {
    throw damaged();
  }
  return file;
}

export function takesPassphrase(file: Buffer): boolean {
  return /^[^\n]*\n-> scrypt /.test(file.toString('latin1', 0, 100));
}

/** All of the file is authenticated before any of it is returned. Undefined if no key of `decrypter` fits. */
async function decrypt(file: Buffer, decrypter: Decrypter): Promise<Buffer | undefined> {
  let hasTriedAll = false;
  decrypter.addIdentity({
    unwrapFileKey() {
      hasTriedAll = true;
      return null;
    },
  });
  try {
    return Buffer.from(await decrypter.decrypt(file));
  } catch {
    if (hasTriedAll) {
      return undefined;
    }
    throw damaged();
  }
}

/** `file` is in its binary form. Undefined if it is for none of these keys. */
export function decryptWith(file: Buffer, identities: readonly string[]): Promise<Buffer | undefined> {
  const decrypter = new Decrypter();
  try {
    for (const identity of identities) {
      decrypter.addIdentity(identity);
    }
  } catch {
    throw badIdentityFile('has a private key that is mistyped');
  }
  return decrypt(file, decrypter);
}

async function openWithPassphrase(file: Buffer, password: string | undefined): Promise<Buffer> {
  if (password === undefined) {
    throw new Failure(
      'file_password_required',
      'The age file is protected by a passphrase.',
      'Give it with --file-password-file, or run the command in a terminal.',
    );
  }
  const decrypter = new Decrypter();
  decrypter.addPassphrase(password);
  const content = await decrypt(file, decrypter);
  if (!content) {
    throw new Failure('wrong_file_password', 'That is not the passphrase of the age file.', 'Try again.');
  }
  return content;
}

/** Opens a file outside the broker, with what the user has. Undefined if that is nothing, so the vault's key is next. */
export async function openWithOwnKey(
  bytes: Buffer,
  { keyFile, password }: { keyFile?: Buffer | undefined; password?: string | undefined },
): Promise<Buffer | undefined> {
  const file = binaryForm(bytes);
  if (takesPassphrase(file)) {
    return openWithPassphrase(file, password);
  }
  const content = keyFile && (await decryptWith(file, identitiesIn(keyFile)));
  if (keyFile && !content) {
    throw new Failure(
      'wrong_file_password',
      'The age file was not made for a key in that key file, or its header was changed.',
      "Nothing was changed. Try another key file, or none if it was made for this vault's key.",
    );
  }
  return content;
}
