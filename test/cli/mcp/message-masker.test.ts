import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { MessageMasker } from '../../../cli/run/mcp-server/message-masker.ts';
import { matcherFor } from '../../../core/masking/masker.ts';

const MARK = '[REDACTED:KEY]';

function newMasker(value) {
  return new MessageMasker(matcherFor([{ name: 'KEY', value }]), (line) => [line]);
}

const masked = (value, line) => String(newMasker(value).push(Buffer.from(`${line}\n`)));

test('only the strings that the model could see are masked', () => {
  const line = (text) =>
    `{"id":"48151623", "result":{"nextCursor":"48151623","n":48151623,"rows":[{"id":"${text}","${text}":1.0}]}}`;
  assert.equal(masked('48151623', line('48151623')), `${line(MARK)}\n`);
});

test('a secret is found under any escapes, and an escape is never cut', () => {
  assert.equal(masked('planted+key', '{"a":"\\u0070lanted\\u002Bkey"}'), `{"a":"${MARK}"}\n`);
  assert.equal(masked('nplanted-key', '{"a":"\\nplanted-key"}'), '{"a":"\\nplanted-key"}\n');
  assert.equal(masked('planted-key', 'Starting with planted-key'), `Starting with ${MARK}\n`);
});

test('a file stays valid base64', () => {
  const line = (text) => JSON.stringify({ result: { contents: [{ blob: btoa(`KEY=${text};`) }] } });
  assert.equal(masked('planted-key', line('planted-key')), `${line(MARK)}\n`);
});

test('a message is passed on whole with its last byte, however it is split', () => {
  const value = 'planted "key" \\ 鍵\nsecond-line-0123';
  const property = fc.property(fc.jsonValue(), fc.nat(), (other, cut) => {
    const line = (text) => Buffer.from(`${JSON.stringify({ other, text: `<${text}>`, last: 'planted' })}\n`);
    const input = line(value);
    const masker = newMasker(value);
    assert.equal(masker.push(input.subarray(0, cut % input.length)).length, 0);
    assert.deepEqual(masker.push(input.subarray(cut % input.length)), line(MARK));
  });
  fc.assert(property, { seed: 16, numRuns: 50 });
});
