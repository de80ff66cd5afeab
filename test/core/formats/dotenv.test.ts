// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are Compose's substitutions
import assert from 'node:assert/strict';
import { test } from 'node:test';
import dotenv from 'dotenv';
import * as fc from 'fast-check';
import { readEnv } from '../../../core/formats/dotenv/reader.ts';
import { looksSecret } from '../../../core/formats/dotenv/secrecy.ts';
import { decodeText, encodeText } from '../../../core/formats/text-encoding.ts';

const read = (content, options) => readEnv(Buffer.from(content), '.env', options);
const valuesOf = (content, options) =>
  Object.fromEntries(read(content, options).entries.map(({ name, value }) => [name, value]));
const fragment = fc
  .array(fc.constantFrom('a', 'é', ' ', '#', '$B', '${', '}', '\\', '\\n', "'", '"', '`', '=', ':'), {
    maxLength: 5,
  })
  .map((parts) => parts.join(''));

test("the default dialect reads what npm's dotenv reads", async () => {
  const quoted = fc
    .tuple(fc.constantFrom('', "'", '"', '`'), fragment, fc.constantFrom('', '', '\nmore'))
    .map(([quote, inner, more]) => quote + inner + more + quote);
  const line = fc.tuple(
    fc.constantFrom('', ' ', 'export ', '# '),
    fc.constantFrom('A', 'B', 'c.d-e'),
    fc.constantFrom('=', ' = ', ': '),
    quoted,
    fc.constantFrom('', ' ', ' # note'),
  );
  const property = fc.property(
    fc.array(line, { maxLength: 4 }),
    fc.constantFrom('\n', '\r\n'),
    (lines, ending) => {
      const text = lines.map((parts) => parts.join('')).join(ending);
      assert.deepEqual(valuesOf(text), { ...dotenv.parse(text) });
    },
  );
  await fc.assert(property, { seed: 20261220, numRuns: 20_000 });
});

test('the compose dialect expands and escapes, and never runs anything', () => {
  const text = [
    'A=a#b # note',
    'B="$A \\"${NONE:-${A}}\\" \\$A \\\\"',
    "C='$A \\'x\\''",
    'D=$(id) $$A',
    'HOME',
    'UNSET',
    'E=${HOME:+set}',
  ].join('\n');
  assert.deepEqual(valuesOf(text, { dialect: 'compose', environment: { HOME: '/h' } }), {
    A: 'a#b',
    B: 'a#b "a#b" $A \\',
    C: "$A 'x'",
    D: '$(id) $A',
    HOME: '/h',
    E: 'set',
  });
  const doubling = Array.from({ length: 40 }, () => 'A=$A$A').join('\n');
  for (const [bad, message] of [
    ['\nA="planted', /Line 2 opens a quote/],
    ['planted line', /Line 1 is not NAME=value/],
    ['A=${planted:?}', /requires a variable/],
    [`A=x\n${doubling}`, /1 MiB/],
  ]) {
    assert.throws(
      () => read(bad, { dialect: 'compose' }),
      (error) => message.test(error.message) && !error.message.includes('planted'),
    );
  }
});

test('any text gives entries or a clear error, in either dialect', async () => {
  const property = fc.property(
    fc.array(fc.oneof(fragment, fc.constantFrom('\n', 'A=', '\r', '\0'))),
    fc.constantFrom('dotenv', 'compose'),
    (parts, dialect) => {
      try {
        assert.ok(read(parts.join(''), { dialect }).entries.every(({ start, end }) => start <= end));
      } catch (error) {
        assert.equal(error.code, 'bad_input', error.stack);
      }
    },
  );
  await fc.assert(property, { seed: 20261220, numRuns: 5000 });
});

test('where the dialects disagree, the warning has the name and the line but not the value', () => {
  const text = 'A=planted#x\nB="planted$X"\n\nC="planted\\\\"\nD=\'fine$X\' # fine\nplanted\nA=again\n';
  const warnings = read(text).warnings.map((warning) => warning.text);
  assert.deepEqual(
    warnings.map((each) => each.split(' ').slice(0, 6).join(' ')),
    [
      'A on line 1 is cut',
      'A on line 1 is set',
      'B on line 2 has a',
      'C on line 4 has a',
      'Line 6 is not NAME=value, and',
    ],
  );
  assert.doesNotMatch(warnings.join(), /planted/);
  assert.equal(read(text, { dialect: 'dotenv' }).warnings.length, 2);
});

test('every way of saving a file reads alike, and is written back to the same bytes', () => {
  const text = 'NAME=Zoë €\r\nPORT=80\r\n';
  const utf16 = (prefix) => Buffer.from(prefix + text, 'utf16le');
  const legacy = Buffer.from(text.replace('€', '\x80'), 'latin1');
  for (const bytes of [
    Buffer.from(text),
    Buffer.from(`\ufeff${text}`),
    utf16(''),
    utf16('\ufeff'),
    utf16('').swap16(),
    utf16('\ufeff').swap16(),
    legacy,
  ]) {
    assert.deepEqual(valuesOf(bytes), { NAME: 'Zoë €', PORT: '80' });
    assert.deepEqual(encodeText(decodeText(bytes, 'f')), bytes);
  }
  assert.match(read(legacy).warnings[0].text, /NAME on line 1 is not UTF-8/);
  assert.throws(() => read(utf16('\ufeff').subarray(0, -1)), /cut short/);
});

test('settings are told from secrets, and doubt goes to the secret', () => {
  const settings =
    'DB_URL=pg://${U}:${P}@db BYPASS=cache PORT=3000 NODE_ENV=production DEBUG=true API_URL=https://api.example.com/v1 DB_USER=alice TOKEN_TTL=3600 AUTH_ENABLED=false KEY_PATH=./keys/dev.pem REGION=eu-west-1 APP=MyShop API_KEY= A=agent-password:a:b';
  const secrets =
    'DBPASS=swordfish SECRET_URL=correct-horse DB_PASSWORD=hunter JWT_SECRET=x PIN=1234 apiKey=abc DATABASE_URL=postgres://u:p@h/db HOOK=https://hooks.example/T0A1B2C3D4/x X=a8f3k2j9s0 Y=0f8fad5b-d9cb-469f-a165-70867728950e TOKEN_URL=https://h/?key=a';
  const judged = (list) =>
    list
      .split(' ')
      .filter((each) => looksSecret(each.slice(0, each.indexOf('=')), each.slice(each.indexOf('=') + 1)));
  assert.deepEqual([judged(settings), judged(secrets)], [[], secrets.split(' ')]);
});
