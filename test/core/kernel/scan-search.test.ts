import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { findValues } from '../../../core/kernel/scan/stored-values.ts';
import { writtenForms } from '../../../core/masking/forms.ts';
import { isUnguessable } from '../../../core/masking/parts.ts';
import { isRandomBase64, keyLinesToFind } from '../../../core/masking/search/key-lines.ts';
import { TextIndex } from '../../../core/masking/search/text-index.ts';

const generated = (seed, length = 40) =>
  createHash('sha512').update(String(seed)).digest('base64').slice(0, length);
const stored = (id, value) => ({ id, field: 'value', value });

function indexOf(...pieces) {
  const index = new TextIndex(pieces.map((piece) => Buffer.from(piece)));
  Array.from(index.build());
  return index;
}

async function offsetsOf(value, text) {
  const { found } = await findValues([Buffer.from(text)], [stored('a', value)]);
  return found.map(({ offset }) => offset);
}

test('the index finds what a plain search finds, and nothing across two pieces', async () => {
  const text = (minLength, maxLength) =>
    fc
      .array(fc.constantFrom('a', 'b', 'é', 'aaaaaaaa'), { minLength, maxLength })
      .map((units) => units.join(''));
  const property = fc.property(text(16, 24), fc.array(fc.array(fc.option(text(0, 9)))), (pattern, layout) => {
    const pieces = layout.map((parts) => Buffer.from(parts.map((part) => part ?? pattern).join('')));
    const expected = pieces.flatMap((content, piece) => {
      const occurrences = [];
      for (let start = content.indexOf(pattern); start >= 0; ) {
        const end = start + Buffer.byteLength(pattern);
        occurrences.push({ piece, start, end });
        start = content.indexOf(pattern, end);
      }
      return occurrences;
    });
    assert.deepEqual([...indexOf(...pieces).find(pattern)].filter(Boolean), expected);
  });
  await fc.assert(property, { seed: 13, numRuns: 400 });
  const value = generated(1);
  assert.deepEqual(
    [...indexOf(value.padEnd(60).slice(0, 20).padStart(60), value.slice(20)).find(value)].filter(Boolean),
    [],
  );
});

test('repeating a guess that is partly right adds no work to a lookup', () => {
  const value = generated(2, 60);
  for (let wrong = 0; wrong < value.length; wrong += 1) {
    const guess = `${value.slice(0, wrong)}#${value.slice(wrong + 1)} `;
    // The hash has a random key, so now and then the wrong window shares a bucket with one of the text's.
    const candidates = [1, 2, 3, 4, 5].map(() => [...indexOf(guess.repeat(200)).find(value)].length);
    assert.equal(Math.min(...candidates), 0, guess);
  }
});

test('each written form is found, even in a text no longer than the form', async () => {
  const value = `${generated(3, 20)} "é'&\r\n${'x\r\n'.repeat(20)}end`;
  for (const form of writtenForms(value)) {
    assert.deepEqual(await offsetsOf(value, form), [0], form);
  }
});

test('a key is found once as a whole, and by each line, at any size', async () => {
  for (const count of [3, 5000]) {
    const lines = Array.from({ length: count }, (_, index) => generated(index, 64));
    const key = `-----BEGIN KEY-----\n${lines.join('\n')}\n-----END KEY-----`;
    assert.deepEqual(await offsetsOf(key, `${key} ${lines[1]}`), [0, key.length + 1]);
    assert.deepEqual(await offsetsOf(key, `> ${lines.at(-1)}`), [2]);
    assert.deepEqual(await offsetsOf(JSON.stringify({ private_key: key }), `> ${key}`), [2]);
  }
});

test('a secret inside a value is found only if it cannot be guessed', async () => {
  for (const holder of [
    (secret) => `host=orders-db-7.internal.example.com password=${secret}`,
    (secret) => `apiVersion: v1\nusers:\n- user:\n    token: ${secret}`,
    (secret) => `PORT=3000\nTHE_ORDERS_SERVICE_DATABASE_PASSWORD=${secret}`,
  ]) {
    assert.deepEqual(await offsetsOf(holder(generated(4)), `> ${generated(4)}`), [2]);
    for (const weak of ['bluefish', 'MyCompany-Summer2024']) {
      assert.deepEqual(await offsetsOf(holder(weak), `${weak} ${holder(weak).slice(1)}`), []);
    }
  }
});

test('of too many findings, the first in the text are kept', async () => {
  const values = [5, 6, 7].map((seed) => stored(`s${seed}`, generated(seed, 20)));
  const row = values.map(({ value }) => value).join('');
  const { found } = await findValues([Buffer.from(row.repeat(12_000))], values);
  assert.deepEqual(
    found.map(({ offset, id }) => [offset, id]),
    Array.from({ length: 10_000 }, (_, index) => [20 * index, values[index % 3].id]),
  );
});

const lineOf = (alphabet) =>
  fc.array(fc.constantFrom(...alphabet), { minLength: 30, maxLength: 70 }).map((units) => units.join(''));
const anyLine = fc.oneof(
  fc.nat().map((seed) => generated(seed, 30 + (seed % 50))),
  fc.string({ minLength: 24, maxLength: 60 }).map((text) => btoa(text)),
  ...['A', 'AB01', 'abcdefgh0123', 'abcdefghijk0123+/', 'ABCDEFG_=', 'AbCdEfG019ŁĊĠé -'].map(lineOf),
);

test('a line that is looked up before it is judged cannot be guessed', async () => {
  const isRandom = (line) => isRandomBase64(Buffer.from(line), 0, Buffer.byteLength(line));
  await fc.assert(
    fc.property(anyLine, (line) => !isRandom(line) || isUnguessable(line)),
    { seed: 13, numRuns: 5000 },
  );
  const lines = Array.from({ length: 1000 }, (_, seed) => generated(seed, 64));
  assert.ok(lines.filter(isRandom).length > 990);
});

test('no line of a key that the text has is passed over, whatever lines stand before it', async () => {
  const layout = fc.array(fc.tuple(anyLine, fc.boolean()), { maxLength: 600, size: 'max' });
  const lineBreak = fc.constantFrom('\n', '\r\n', '\r', '\n\n', '\n  ', ' \n\t');
  const property = fc.property(layout, lineBreak, (pairs, separator) => {
    const lines = pairs.map(([line]) => line.trim());
    const text = lines.filter((_, index) => pairs[index][1]).join(' ');
    const found = [...keyLinesToFind(['KEY', ...lines].join(separator), indexOf(text))].flat();
    assert.deepEqual(
      found.filter((line) => text.includes(line)),
      lines.filter((line) => /^[\w+/=-]{32,}$/.test(line) && isUnguessable(line) && text.includes(line)),
    );
  });
  await fc.assert(property, { seed: 13, numRuns: 40 });
});
