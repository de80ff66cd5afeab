import assert from 'node:assert/strict';
import { test } from 'node:test';
import dotenv from 'dotenv';
import * as fc from 'fast-check';
import { csvLine, looksLikeFormula } from '../../../../core/formats/export/csv-text.ts';
import { SECRET_TYPES } from '../../../../core/protocol/references.ts';
import { portableSecret } from '../../../../core/protocol/secrets/portable.ts';
import { writeExport } from '../../../support/export.ts';
import { read } from './reading.ts';

const SETTINGS = { seed: 20261220, numRuns: 1000 };
const PIECES = [
  'a',
  'é',
  '😀',
  ' ',
  ',',
  ';',
  '\t',
  '"',
  "'",
  '`',
  '\r',
  '\n',
  '\0',
  '\ufeff',
  '\u2028',
  '\\',
  '\\n',
  '=',
  '#',
  '$A',
  '[',
  'null',
  '```',
];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 5 }).map((parts) => parts.join(''));
const name = fc.constantFrom(
  'password',
  'username',
  'notes',
  'totp',
  'otp',
  'value',
  'id',
  '2',
  '1',
  'constructor',
  'A.b-c',
);
const field = fc.oneof(
  { weight: 5, arbitrary: fc.record({ name, value: text }) },
  fc.record({ name, value: fc.constant('op://vault/item/field'), isReference: fc.constant(true) }),
);
const metadata = { title: text, service: text, username: text, url: text };
const secret = fc.record(
  {
    id: fc.constantFrom('a', 'A', 'shop/KEY', '@x', '1', 'a-2'),
    type: fc.constantFrom(...SECRET_TYPES),
    ...metadata,
    tags: fc.array(text.filter(Boolean), { maxLength: 3 }),
    fields: fc.uniqueArray(field, { minLength: 1, maxLength: 5, selector: (each) => each.name }),
    expiresAt: fc.constant('2030-01-02T03:04:05.000Z'),
    disabled: fc.constant(true),
  },
  { requiredKeys: ['id', 'type', 'tags', 'fields', ...Object.keys(metadata)] },
);
const secrets = fc.uniqueArray(
  secret.map((each) => portableSecret.parse(each)),
  { minLength: 1, maxLength: 4, selector: ({ id }) => id },
);
const key = (id, value, more = {}) =>
  portableSecret.parse({ id, type: 'api_key', fields: [{ name: 'value', value }], ...more });

for (const format of ['json', 'csv']) {
  test(`${format}: export then import is the identity`, async () => {
    const property = fc.asyncProperty(secrets, async (all) => {
      const file = await read(writeExport(all, format).text);
      assert.deepEqual([file.secrets, file.skipped, file.warnings], [all, [], []]);
    });
    await fc.assert(property, SETTINGS);
  });
}

test('env: what is written comes back exactly, here and in dotenv', async () => {
  const canBeHeld = (value) => {
    try {
      return writeExport([key('A', value)], 'env').text !== '';
    } catch (error) {
      assert.match(error.message, /cannot hold A:value/);
      assert.match(value, /\0|['"`]|\r.*\\n|\\n.*\r/s);
      return false;
    }
  };
  const property = fc.asyncProperty(
    fc.array(text.filter(canBeHeld), { minLength: 1, maxLength: 4 }),
    async (values) => {
      const all = values.map((value, index) => key(`KEY_${index}`, value));
      const written = writeExport(all, 'env').text;
      assert.deepEqual((await read(written)).secrets, all);
      assert.deepEqual(Object.values(dotenv.parse(written)), values);
    },
  );
  await fc.assert(property, SETTINGS);
});

test('env refuses collisions, and says what it leaves out', () => {
  assert.throws(
    () => writeExport([key('a/K', '1'), key('b/K', '2')], 'env'),
    /a\/K:value and b\/K:value would both be K/,
  );
  const { warnings } = writeExport([key('K', '1', { tags: ['t'], disabled: true })], 'env');
  assert.match(warnings.join(), /K is disabled.*1 secret/);
});

test('json has the promised shape', () => {
  assert.deepEqual(JSON.parse(writeExport([key('K', 'v')], 'json').text), [
    { id: 'K', type: 'api_key', title: '', username: '', url: '', tags: [], fields: { value: 'v' } },
  ]);
});

test('csv stays exact, and warns of formulas by id', () => {
  const { text: written, warnings } = writeExport([key('K', '=planted()'), key('L', 'a=b')], 'csv');
  assert.match(written, /,=planted\(\),/);
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /the value of K as a formula/);
  assert.equal(csvLine(['a', 'b"c', 'd\n', '']), 'a,"b""c","d\n",\r\n');
  assert.ok(['=1', '+1', '-1', '@a', '\tx', ' =1'].every(looksLikeFormula));
});
