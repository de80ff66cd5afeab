import assert from 'node:assert/strict';
import { isUtf8 } from 'node:buffer';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { RE2JS } from 're2js';
import { personalDataFilters } from '../../../../core/features/http/personal/filters.ts';
import { LONGEST_LINE } from '../../../../core/features/http/personal/pattern-finder.ts';
import { PERSONAL_DATA } from '../../../../core/protocol/rules/names.ts';
import { rejectsWith } from '../../../support/broker.ts';
import { callingWorld, KEY } from '../../../support/calling.ts';

const SEED = 9421;
const everyKind = await personalDataFilters({ scrub: PERSONAL_DATA });

function through(newFilter, input, sizes = [Infinity]) {
  const filter = newFilter();
  const bytes = Buffer.from(input);
  const output = [];
  for (let at = 0; at < bytes.length; ) {
    const size = sizes[output.length % sizes.length];
    output.push(filter.push(bytes.subarray(at, at + size)));
    at += size;
  }
  return Buffer.concat([...output, filter.end()]);
}

function matching(...scrubPatterns) {
  return personalDataFilters({ scrubPatterns });
}

test('each kind is found as people and programs write it', () => {
  for (const [input, output] of [
    ['4111111111111111, 3782 822463 10005', '[card], [card]'],
    ['5555-5555-5555-4444 123', '[card] 123'],
    ['2024 4111 1111 1111 1111', /^(2024 )?\[card\]$/],
    ['GB82 WEST 1234 5698 7654 32 EUR', '[iban] EUR'],
    ['"DE89370400440532013000"', '"[iban]"'],
    ['<first.last+tag@mail.example.com>.', '<[email]>.'],
    ['日本josé@example.org語', '日本[email]語'],
    ['?to=a%2Bb%40example.com&', '?to=[email]&'],
    ['"a\\nuser@example.com\\t4111111111111111\\u003cb@example.com"', '"a\\n[email]\\t[card]\\u003c[email]"'],
    ['078-05-1120 or 078 05 1120', '[ssn] or [ssn]'],
  ]) {
    const found = String(through(everyKind, input)).replaceAll('REDACTED:', '');
    (typeof output === 'string' ? assert.equal : assert.match)(found, output);
  }
});

test('what only looks like it stays', () => {
  const text = [
    ...[
      '4111111111111112',
      '1700000000004',
      '0.4111111111111111',
      'a4111111111111111f',
      '41111111111111110000',
    ],
    ...['GB83 WEST 1234 5698 7654 32', 'zod@4.6.7', '@scope/name', '000-12-3456', '2024-01-15', '078051120'],
  ].join('; ');
  assert.equal(String(through(everyKind, text)), text);
});

test('the output is the same however the input is split, and stays UTF-8', async () => {
  const newFilter = await personalDataFilters({
    scrub: PERSONAL_DATA,
    scrubPatterns: ['é.*z|é', String.raw`\bid-\d+\b`, '^語.$'],
  });
  const piece = fc.constantFrom(
    ...[
      '4111 1111 1111 1111',
      '4111',
      'GB82 WEST 1234 5698 7654 32',
      'a@example.com',
      '078-05-1120',
      'id-',
      'x'.repeat(63),
      'é'.repeat(250),
    ],
    ...[
      '@',
      '%40',
      '.com',
      '\\n',
      '\\u0040',
      '\\',
      ' ',
      '-',
      '.',
      '1',
      'A',
      'z',
      'é',
      '語',
      '😀',
      '\n',
      '\r',
    ],
  );
  const text = fc.array(piece, { maxLength: 25, size: 'max' }).map((pieces) => Buffer.from(pieces.join('')));
  const input = fc.oneof(
    text,
    fc.tuple(text, fc.uint8Array(), text).map((parts) => Buffer.concat(parts)),
  );
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
  const property = fc.property(input, sizes, (bytes, split) => {
    const whole = through(newFilter, bytes);
    assert.deepEqual(through(newFilter, bytes, split), whole);
    assert.ok(isUtf8(whole) || !isUtf8(bytes));
  });
  await fc.assert(property, { seed: SEED, numRuns: 600 });
});

test('a pattern takes out exactly the characters that are in some match by re2js', async () => {
  const patterns = [
    'ab?',
    '(?i)A+b',
    '(a|é)[^b]{1,2}',
    'a.*?b|é',
    String.raw`\pL\d`,
    String.raw`\ba\B.`,
    '^a|b$',
    '(?s)b.',
  ];
  const lines = fc.array(fc.constantFrom('a', 'b', 'B', 'é', '1', ' '), { maxLength: 7 });
  for (const pattern of patterns) {
    const newFilter = await matching(pattern);
    const spanning = [];
    const isMatch = (line, start, end) => {
      const key = start * 10 + line.length - end;
      spanning[key] ??= RE2JS.compile(`.{${start}}(?:${pattern}).{${line.length - end}}`);
      return spanning[key].matches(line.join(''));
    };
    const property = fc.property(lines, (line) => {
      const places = [...line.keys()];
      const isCovered = (at) =>
        places
          .slice(0, at + 1)
          .some((start) => places.slice(at).some((last) => isMatch(line, start, last + 1)));
      const left = String(through(newFilter, line.join(''))).replaceAll('[REDACTED:pattern]', '');
      assert.equal(left, line.filter((_, at) => !isCovered(at)).join(''), pattern);
    });
    await fc.assert(property, { seed: SEED, numRuns: 100 });
  }
});

test('matches that overlap a long match go too', async () => {
  for (const [pattern, input, left] of [
    ['a[^!]*!|b[^?]*\\?', `-a${'é'.repeat(700)}b${'x'.repeat(700)}!y?-`, '-[pattern]-'],
    ['a.{300}', `-${'a'.repeat(200)}${'😀'.repeat(300)}-`, '-[pattern]-'],
    ['\\w+|x y', `-${'x'.repeat(100_000)} y-`, '-[pattern]-'],
    ['\\Qa.a', '-a.a.a-aba', '-[pattern]-aba'],
  ]) {
    assert.equal(String(through(await matching(pattern), input)).replaceAll('REDACTED:', ''), left, pattern);
  }
});

test('a minified answer of megabytes is scrubbed, however long a match is', async () => {
  const answer = (id, scan) =>
    `{"rows":[${Array.from({ length: 5000 }, (_, row) => `{"id":"${id(row)}","text":"${'é'.repeat(200)}"}`)}],${scan}}`;
  const newFilter = await matching('text:\\d+x|cus_\\w+', '"scan":"[^"]*"');
  const input = answer((row) => `cus_${row}`, `"scan":"${'A'.repeat(200_000)}"`);
  const expected = answer(() => '[REDACTED:pattern]', '[REDACTED:pattern]');
  for (const sizes of [[Infinity], [65_536, 1, 1001]]) {
    assert.ok(String(through(newFilter, input, sizes)) === expected);
  }
});

test('a line over the limit fails the answer, and none of that line is let out', async (t) => {
  const filter = (await matching('cus_\\w+'))();
  assert.equal(String(filter.push(Buffer.from('first\n'))), 'first\n');
  assert.equal(filter.push(Buffer.alloc(LONGEST_LINE, 'cus_1 ')).length, 0);
  assert.throws(() => filter.push(Buffer.from('x\n')), { code: 'upstream', message: /line of over 16 MiB/ });

  const world = await callingWorld(t, {
    rules: { scrubPatterns: ['cus_\\w+'] },
    answer: (_request, response) => response.end(Buffer.alloc(LONGEST_LINE + 1024, 'cus_1 ')),
  });
  await rejectsWith('upstream', world.http('/'), /line of over 16 MiB/);
});

test('a search that would take hours fails the answer, and the pattern still works afterwards', async () => {
  const newFilter = await matching('a.*z|a');
  assert.throws(() => through(newFilter, 'a'.repeat(1_000_000)), {
    code: 'upstream',
    message: /took over 5 seconds/,
  });
  assert.equal(String(through(newFilter, '-a-z-a-')), '-[REDACTED:pattern]-[REDACTED:pattern]-');
});

test('the built-in kinds hold back little of any input', () => {
  for (const unit of ['4', '4444 ', 'AA11 ', 'a.', 'a@']) {
    const input = Buffer.from(unit.repeat(5000));
    const filter = everyKind();
    filter.push(input);
    assert.ok(filter.end().length <= 666, unit);
  }
});

test('answers and their headers are scrubbed, and events stay live', async (t) => {
  const events = [];
  const world = await callingWorld(t, {
    rules: { scrub: ['emails', 'cards'], scrubPatterns: ['cus_[^"]+'] },
    answer(_request, response) {
      events.push(response);
      response.write('data: a@example.com cus_1\n\n');
    },
  });
  const body = await world.stream('/');
  assert.equal(String((await body.next()).value), 'data: [REDACTED:email] [REDACTED:pattern]\n\n');
  events[0].write(`data: ${KEY} 4111111111111111\n\n`);
  assert.equal(String((await body.next()).value), 'data: [REDACTED:api] [REDACTED:card]\n\n');
  await body.return();
  world.upstream.answer = (_request, response) => response.setHeader('x-user', `a@example.com ${KEY}`).end();
  assert.equal((await world.http('/')).headers['x-user'], '[REDACTED:email] [REDACTED:api]');
});

test('a pattern that cannot be used is refused when it is set', async (t) => {
  const world = await callingWorld(t);
  for (const [pattern, problem] of [
    ['(a', /not in RE2's syntax/],
    ['(?<=a)b', /not in RE2's syntax/],
    ['a*', /matches the empty text/],
    [String.raw`a|\b`, /matches the empty text/],
    ['a{1000}b{1000}c{1000}', /limit of 2000 steps/],
  ]) {
    await rejectsWith('bad_input', world.setRules({ scrubPatterns: [pattern] }), problem);
  }
});
