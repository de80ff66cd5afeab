import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { allForms } from '../../../core/masking/forms.ts';
import { Masker, matcherFor } from '../../../core/masking/masker.ts';

const TOKEN = 'tok/en+5 "é"&?>>>~(k9Zq)_with-a-tail';
const PEM = `-----BEGIN KEY-----\n${'MIIEvQIBADANBgkqhkiG9w0BAQEFAASC'}\n${'q8Zl0c4uX1pTn7Vw2YhRj5Kd3FgBm6Se'}\nAb==\n-----END KEY-----\n`;
const made = (prefix, length, alphabet = 'aB3xY7kQ') => prefix + alphabet.repeat(20).slice(0, length);
const SHAPED = [
  made('ghp_', 36),
  made('sk-proj-', 48),
  made('AKIA', 16, 'QW7R'),
  made('xoxb-', 30),
  made('sk_live_', 24),
  made('npm_', 36),
  `${made('eyJ', 20)}.${made('eyJ', 30)}.${made('', 43)}`,
];

function masked(values, ...chunks) {
  const masker = new Masker(matcherFor(Object.entries(values).map(([name, value]) => ({ name, value }))));
  return Buffer.concat([
    ...chunks.map((chunk) => Buffer.from(masker.push(Buffer.from(chunk)))),
    masker.end(),
  ]);
}
const text = (values, ...chunks) => masked(values, ...chunks).toString();

test('a value is masked plainly, as hex, percent-encoded and JSON-escaped', () => {
  const hex = Buffer.from(TOKEN).toString('hex');
  const python = 'tok/en%2B5%20%22%C3%A9%22%26%3F%3E%3E%3E~%28k9Zq%29_with-a-tail';
  const forms = [
    TOKEN,
    hex,
    hex.toUpperCase(),
    encodeURIComponent(TOKEN),
    new URLSearchParams({ a: TOKEN }).toString().slice(2),
    python,
  ];
  const json = JSON.stringify(TOKEN).slice(1, -1);
  for (const form of [
    ...forms,
    json,
    json.replace('é', '\\u00e9'),
    json.replace('/', '\\/'),
    json.replace('&', '\\u0026').replaceAll('>', '\\u003e'),
  ]) {
    assert.equal(text({ T: TOKEN }, `<${form}>`), '<[REDACTED:T]>', form);
  }
});

test('base64 and base64url are masked at every alignment, wrapped or not', () => {
  for (const encoding of ['base64', 'base64url']) {
    for (const before of ['', 'a:', 'ab:', 'abc:']) {
      for (const after of ['', '\n', ' and more']) {
        const output = text({ T: TOKEN }, Buffer.from(before + TOKEN + after).toString(encoding));
        const left = output.replace('[REDACTED:T]', '').replaceAll('=', '');
        assert.ok(
          left.length <= Math.ceil((before.length * 4) / 3) + Math.ceil((after.length * 4) / 3) + 1,
          output,
        );
      }
    }
  }
  const long = made('', 100, TOKEN);
  assert.equal(
    text({ T: long }, Buffer.from(`${long}\n`).toString('base64').replace(/.{76}/g, '$&\n')).replace(
      '[REDACTED:T]',
      '',
    ).length <= 4,
    true,
  );
});

test('a multi-line value is masked whole with LF or CRLF, and line by line', () => {
  assert.equal(text({ K: PEM }, PEM), '[REDACTED:K]\n');
  assert.equal(text({ K: PEM }, PEM.replaceAll('\n', '\r\n')), '[REDACTED:K]\r\n');
  assert.equal(
    text({ K: PEM }, PEM.replace(/^(?=.)/gm, '> ')),
    '> -----BEGIN KEY-----\n> [REDACTED:K]\n> [REDACTED:K]\n> Ab==\n> -----END KEY-----\n',
  );
});

test("secrets inside a value are masked, and JSON's braces and everyday values are left alone", () => {
  const values = {
    J: JSON.stringify({ type: 'account', api_key: 'inner-k3y' }, null, 2),
    URL: 'postgres://app:s3cr3t-pw@db/shop',
    A: '1',
    B: 'true',
    C: 'production',
  };
  assert.equal(text(values, 'inner-k3y s3cr3t-pw'), '[REDACTED:J] [REDACTED:URL]');
  const urls = { A: 'pg://app:p%40ssW0rd@db/x', B: 'https://hooks.example/T01/a1B2c3D4e5F6g7H8i9J0k1' };
  assert.equal(text(urls, 'p@ssW0rd /T01/a1B2c3D4e5F6g7H8i9J0k1'), '[REDACTED:A] /T01/[REDACTED:B]');
  const ordinary = '{\n  "ok": true,\n  "n": 1\n}\naccount production postgres app\n';
  assert.equal(text(values, ordinary), ordinary);
});

test('overlapping values leave nothing of either', () => {
  assert.equal(
    text({ A: 'abcdefgh', B: 'efghijkl', C: 'abcdefghXY' }, 'abcdefghijkl abcdefghXY abcdefghabcdefgh'),
    '[REDACTED:A] [REDACTED:C] [REDACTED:A][REDACTED:A]',
  );
});

test('well-known shapes are masked at any offset, under their own name if they were injected', () => {
  for (const token of SHAPED) {
    for (let offset = 0; offset < 20; offset += 1) {
      const [before, after] = [`${' '.repeat(offset)}\x1b[32m`, ' '.repeat(offset * 5)];
      assert.match(text({}, before + token + after).slice(before.length), /^\[REDACTED:[a-z-]+\] *$/, token);
    }
    assert.equal(text({ MINE: token }, `${token}\n`), '[REDACTED:MINE]\n');
  }
  const lookAlikes =
    'task-management-system-with-a-long-name-here sk-learn-is-not-a-key-however-long-it-goes-on npm_config_registry ghp_short\n';
  assert.equal(text({}, lookAlikes), lookAlikes);
});

test('only what could begin a secret is held back, and a pause lets out only what tells nothing', () => {
  const shown = (chunk, typed) => {
    const masker = new Masker(matcherFor([{ name: 'T', value: TOKEN }]));
    return [
      `${masker.push(Buffer.from(chunk))}`,
      `${masker.releaseIdle(typed && Buffer.from(typed))}`,
      masker,
    ];
  };
  assert.deepEqual(shown('Password: ').slice(0, 2), ['Password: ', '']);
  assert.deepEqual(shown('Go on? y/n').slice(0, 2), ['Go on? y/', 'n']);
  assert.deepEqual(shown('key=t').slice(0, 2), ['key=', '']);
  assert.deepEqual(
    ['key=t', 'key=tok'].map((chunk) => `${shown(chunk)[2].releaseIdle(undefined, true)}`),
    ['t', ''],
  );
  assert.deepEqual(shown('> tok/e', 'x').slice(0, 2), ['> ', '']);
  assert.deepEqual(shown('> tok/e', 'xtok/e').slice(0, 2), ['> ', 'tok/e']);
  const [first, second, masker] = shown('Select');
  assert.equal(
    `${first}|${second}|${masker.push(Buffer.from(`${TOKEN.slice(1)}\n`))}`,
    'Selec|t|[REDACTED:T]\n',
  );
});

test('a finished line is never held back', () => {
  const matcher = matcherFor(SHAPED.map((value) => ({ name: 'T', value })));
  for (const last of 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789') {
    assert.equal(`${new Masker(matcher).push(Buffer.from(`it ends in ${last}\n`))}`, `it ends in ${last}\n`);
  }
});

test('no chunking changes the output, no form survives, and other bytes pass as they are', async () => {
  const values = { T: TOKEN, K: PEM, S: 'aaaaaa', O: 'a-tail-and-more' };
  const forms = Object.values(values).flatMap((value) => allForms(value));
  const whole = fc.constantFrom(...forms, ...SHAPED).map((each) => Buffer.from(each));
  const piece = fc.oneof(
    whole,
    fc.tuple(whole, fc.nat(40)).map(([each, cut]) => each.subarray(0, cut)),
    fc.uint8Array({ maxLength: 30 }),
    fc.constantFrom(' ', '\n', 'aaa').map((each) => Buffer.from(each)),
  );
  const matcher = matcherFor(Object.entries(values).map(([name, value]) => ({ name, value })));
  const through = (input, sizes) => {
    const masker = new Masker(matcher);
    const output = [];
    for (let start = 0, turn = 0; start < input.length; start += sizes[turn++ % sizes.length]) {
      output.push(Buffer.from(masker.push(input.subarray(start, start + sizes[turn % sizes.length]))));
    }
    return Buffer.concat([...output, masker.end()]);
  };
  const property = fc.property(
    fc.array(piece, { maxLength: 12 }),
    fc.array(fc.integer({ min: 1, max: 70 }), { minLength: 1 }),
    (pieces, sizes) => {
      const input = Buffer.concat(pieces);
      const output = through(input, [input.length]);
      assert.deepEqual(through(input, sizes), output);
      assert.deepEqual(through(input, [1]), output);
      assert.deepEqual(
        forms.filter((form) => output.includes(form)),
        [],
      );
      assert.ok(output.includes('[REDACTED:') || output.equals(input));
    },
  );
  await fc.assert(property, { seed: 20261220, numRuns: 1500 });
});
