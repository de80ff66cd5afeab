import assert from 'node:assert/strict';
import { test } from 'node:test';
import { describeDuration, parseDuration } from '../../../core/protocol/duration.ts';
import { isFieldName, isId, parseReference } from '../../../core/protocol/references.ts';
import { parseSelection } from '../../../core/protocol/selection.ts';
import { quoted, visible } from '../../../core/protocol/text.ts';

test('selections take ranges, spaces and overlaps', () => {
  for (const [text, expected] of [
    ['all', 'all'],
    [' ALL ', 'all'],
    ['1,4,6', [1, 4, 6]],
    ['3-6', [3, 4, 5, 6]],
    ['1,4,3-6', [1, 3, 4, 5, 6]],
    [' 1 , 3 - 4 ', [1, 3, 4]],
    ['1 3', [1, 3]],
  ]) {
    assert.deepEqual(parseSelection(text, 13), expected, text);
  }
});

test('one bad part rejects a whole selection', () => {
  for (const text of [
    '',
    '0',
    '14',
    '1,',
    '1,,2',
    '4-2',
    '1-99999999999',
    '-1',
    '1.5',
    '1,x',
    'all,1',
    '1-2-3',
    '١',
  ]) {
    assert.throws(() => parseSelection(text, 13), { code: 'bad_input' }, text);
  }
});

test('ids are ASCII paths of at most 200 characters', () => {
  for (const id of ['github', 'shop/prod/STRIPE_KEY', 'a@b.c', '.env', 'x'.repeat(200)]) {
    assert.ok(isId(id), id);
  }
  for (const id of [
    '',
    'a b',
    'a:b',
    '-a',
    '/a',
    'a/',
    'a//b',
    'a/../b',
    'gіthub',
    'a\n',
    'a*',
    'x'.repeat(201),
  ]) {
    assert.ok(!isId(id), id);
  }
  assert.deepEqual(['value', 'constructor', '__proto__', 'a=b'].map(isFieldName), [true, true, false, false]);
});

test('a reference is a pattern and at most one field', () => {
  assert.deepEqual(parseReference('shop/*:value'), { pattern: 'shop/*', field: 'value' });
  for (const text of ['a:', ':b', 'a:b:c', 'a[bc]', '']) {
    assert.throws(() => parseReference(text), { code: 'bad_input' }, text);
  }
});

test('characters that hide or move text are spelled out, and others are kept', () => {
  assert.equal(
    visible('a\x1b[2J\r\n\u202eb\u200b\u009b\u2028\u3164'),
    'a\\u{1b}[2J\\r\\n\\u{202e}b\\u{200b}\\u{9b}\\u{2028}\\u{3164}',
  );
  assert.equal(visible('é 鍵 🔑 <b>'), 'é 鍵 🔑 <b>');
  assert.equal(quoted('x" is trusted "'), '"x\\" is trusted \\""');
});

test('durations need a unit', () => {
  assert.deepEqual(['90s', '15m', '1h30m', '7d'].map(parseDuration), [90, 900, 5400, 604_800]);
  assert.equal(describeDuration(5400), '1 hour 30 minutes');
  for (const text of ['15', 'm', '-1m', '1.5h', '1w']) {
    assert.throws(() => parseDuration(text), { code: 'bad_input' }, text);
  }
});
