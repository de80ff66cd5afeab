import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { findValues } from '../../../core/kernel/scan/stored-values.ts';
import { eachWrittenForm, writtenForms } from '../../../core/masking/forms.ts';
import { isUnguessable, partsOf, secretsIn } from '../../../core/masking/parts.ts';
import { isRandomBase64, keyLinesToFind } from '../../../core/masking/search/key-lines.ts';
import { longestEscapedIn } from '../../../core/masking/search/longest-escaped.ts';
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

function longestEscaped(...texts) {
  const steps = longestEscapedIn(texts.map((text) => Buffer.from(text)));
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) {
      return step.value;
    }
  }
}

const awkwardText = (maxLength) =>
  fc
    .array(fc.constantFrom(...' \t\n\r\\"\'%+/&<$~!é😀\u2028\0a', '\r\n', '%20', '\\n'), { maxLength })
    .map((units) => units.join(''));

test('a written form is found exactly where a plain search for every form finds one', async () => {
  const mention = fc.tuple(awkwardText(3), fc.nat(), fc.boolean());
  const layout = fc.array(fc.array(mention, { maxLength: 2 }), { minLength: 1, maxLength: 2 });
  let findings = 0;
  const property = fc.asyncProperty(awkwardText(4), layout, async (middle, mentions) => {
    // Neither half is long enough to be found as a part, and no form can overlap itself.
    const value = `Xq7Lw2Zr${middle}9Tb4Vn6K`;
    const forms = writtenForms(value);
    const written = ([before, choice, isCut]) => before + forms[choice % forms.length].slice(Number(isCut));
    const pieces = mentions.map((each) => Buffer.from(each.map(written).join('')));
    const expected = pieces.flatMap((content, piece) =>
      [...content.keys()]
        .filter((offset) => forms.some((form) => content.indexOf(form, offset) === offset))
        .map((offset) => ({ piece, offset, id: 'a', field: 'value' })),
    );
    assert.deepEqual((await findValues(pieces, [stored('a', value)])).found, expected);
    findings += expected.length;
  });
  await fc.assert(property, { seed: 13, numRuns: 1500 });
  assert.ok(findings > 500);
});

test('a key is not escaped for a text that has no room for the result', () => {
  const key = `-----BEGIN KEY-----\n${generated(1, 64)}\n${generated(2, 64)}\n-----END KEY-----`;
  const formsFor = (text) => new Set(eachWrittenForm(key, longestEscaped(text)));
  const source = 'printf("%d\\n", count);\n'.repeat(100);
  assert.deepEqual(formsFor(source), new Set([key, key.replaceAll('\n', '\r\n')]));
  assert.ok(formsFor(source.replaceAll('\n', ' ')).has(key.replaceAll('\n', '\\n')));
  assert.ok(!formsFor(source.replaceAll('\n', ' ')).has(encodeURIComponent(key)));
});

test('an escaped value is found in a piece that is too long to measure', async () => {
  const value = `${generated(3, 20)}\n"end"`;
  for (const form of [JSON.stringify(value).slice(1, -1), encodeURIComponent(value)]) {
    assert.deepEqual(await offsetsOf(value, `${'\n'.repeat(2 ** 20)}${form}`), [2 ** 20]);
  }
});

test('the short cuts for keys and JSON find the secrets that reading each line finds', async () => {
  const line = fc.oneof(
    { weight: 4, arbitrary: fc.nat().map((seed) => generated(seed, 4 + (seed % 85))) },
    fc.constantFrom('-----BEGIN KEY-----', '-----END PASSWORD 2-----', 'TOKEN=', 'A_KEY=', 'password=='),
    fc.constantFrom(
      '',
      'secrets:',
      `token=${generated(8)}`,
      btoa(`user:${generated(9)}`),
      '-----a --token bluefish-----',
    ),
  );
  const file = fc
    .tuple(fc.array(line, { maxLength: 5 }), fc.constantFrom('\n', '\r\n', '\r', '\n '))
    .map(([lines, lineBreak]) => lines.join(lineBreak));
  const value = fc.oneof(
    file,
    file.map(btoa),
    file.map((key) => JSON.stringify({ key }, null, 2)),
  );
  await fc.assert(
    fc.property(value, (text) => assert.deepEqual(secretsIn(text), partsOf(text).secrets)),
    { seed: 13, numRuns: 3000 },
  );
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
