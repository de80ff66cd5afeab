import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fieldLabel } from '../../../core/display/fields.ts';
import { plainPromptLine, plainSentence } from '../../../core/display/plain-words.ts';

test('a field is called by its own label, or by its name in words', () => {
  const names = ['private_key', 'aws_access_key_id', 'totp_2', 'API_KEY', 'constructor', 'field'];
  assert.deepEqual(
    names.map((name) => fieldLabel(name, { field: '暗証\u202e' })),
    ['Private key', 'AWS access key ID', 'One-time code seed 2', 'API_KEY', 'Constructor', '暗証\\u{202e}'],
  );
});

test("errors lose their jargon, but ids, commands and other people's words stay as they are", () => {
  assert.equal(plainSentence('The broker is stopping.'), 'agent-password is stopping.');
  const kept = 'No tag "the broker" on loopback-db. Run: agent-password broker stop';
  assert.equal(plainSentence(kept), kept);
  assert.doesNotMatch(plainSentence('It expired at 2030-05-05T12:00:00.000Z.'), /\dT\d/);
});

test("a prompt's own lines are reworded, and a command in one never is", () => {
  assert.equal(plainPromptLine('Overwrite the field private_key'), 'Overwrite the field Private key');
  assert.match(
    plainPromptLine('Set the expiry to "2030-05-05T12:00:00.000Z"'),
    /^Set the expiry to [^"T]*2030/,
  );
  for (const words of ['All before', 'The backup says that it was made at', 'Take value as they were at']) {
    assert.doesNotMatch(plainPromptLine(`${words} 2030-05-05T12:00:00.000Z`), /\dT\d/);
  }
  const command = 'Command: echo the broker 2030-05-05T12:00:00.000Z';
  assert.equal(plainPromptLine(command), command);
});
