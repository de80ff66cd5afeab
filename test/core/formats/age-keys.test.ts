import assert from 'node:assert/strict';
import { test } from 'node:test';
import { encryptTo, openWithOwnKey } from '../../../core/formats/age/file.ts';
import { recipientsIn } from '../../../core/protocol/secrets/sharing.ts';
import { rejectsWith } from '../../support/broker.ts';
import { newAgeKey } from '../../support/sharing.ts';

const [bob, eve] = [await newAgeKey(), await newAgeKey()];
const KEY_FILE = `# created: 2026-01-01\n# public key: ${bob.recipient}\n${bob.identity}\n`;

test('public keys are read as people save and paste them', () => {
  for (const text of [
    `# team\n${bob.recipient}\n\n${eve.recipient}\n`,
    `  ${bob.recipient}  # Bob\r\n${eve.recipient}\t\r`,
    `"${bob.recipient}", '${eve.recipient}'`,
    `Public key: ${bob.recipient}\n\`${eve.recipient}\``,
  ]) {
    assert.deepEqual(recipientsIn(text, 'keys.txt'), [bob.recipient, eve.recipient]);
  }
});

test('a line that is no public key is named by its number alone', () => {
  for (const [text, message] of [
    [KEY_FILE, 'Line 3 of keys.txt is a private key, which only its owner may have.'],
    [
      `${bob.recipient} ${bob.identity}\n`,
      'Line 1 of keys.txt is a private key, which only its owner may have.',
    ],
    [
      '-----BEGIN OPENSSH PRIVATE KEY-----\nAAAA\n',
      'Line 1 of keys.txt is a private key, which only its owner may have.',
    ],
    [
      `${bob.recipient}\nssh-rsa AAAA bob\n`,
      'Line 2 of keys.txt is an SSH key, and only age public keys can be used.',
    ],
    [
      `${bob.recipient.slice(0, 30)}\n${bob.recipient.slice(30)}`,
      'Line 1 of keys.txt is mistyped or cut short.',
    ],
    ['# nobody\n', 'There is no key in keys.txt.'],
  ]) {
    assert.throws(() => recipientsIn(text, 'keys.txt'), { message });
  }
});

test('a key file opens its file in any encoding, and any other is explained', async () => {
  const file = Buffer.from(await encryptTo(Buffer.from('content'), [bob.recipient]));
  const open = (text, encoding) => openWithOwnKey(file, { keyFile: Buffer.from(text, encoding) });
  const windows = `\ufeff${eve.identity}\r\n${KEY_FILE.replaceAll('\n', ' \r\n')}`;
  for (const encoding of ['utf8', 'utf16le']) {
    assert.equal(String(await open(windows, encoding)), 'content');
  }
  await rejectsWith('wrong_file_password', open(eve.identity), /not made for a key in that key file/);
  await rejectsWith('bad_input', open(bob.recipient), /on line 1 a public key/);
  await rejectsWith('bad_input', open(''), /has no key/);
  const mistyped = bob.identity.slice(0, -1) + (bob.identity.endsWith('Q') ? 'P' : 'Q');
  await assert.rejects(open(mistyped), { message: 'The key file has a private key that is mistyped.' });
});
