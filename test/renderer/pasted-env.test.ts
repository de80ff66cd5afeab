import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boxesFor } from '../../renderer/panel/supply/boxes.ts';
import { readPastedEnv } from '../../renderer/panel/supply/pasted-env.ts';

const BOXES = boxesFor(
  ['shop/KEY', 'shop/PEM', 'shop/production/KEY', 'shop/production/LIVE'].map((id) => ({
    id,
    fields: ['value'],
    toSupply: { fields: ['value'] },
  })),
);
const paste = (text) => readPastedEnv(text, BOXES, 'shop/');

test('a pasted env file fills only the group that it was pasted into', () => {
  const { values, report } = paste(
    '# keys\r\nexport KEY=\'a#$B\' # note\r\nPEM="one\\ntwo"\r\nLIVE=x\r\nPORT=1',
  );
  assert.deepEqual(Object.fromEntries(values), { 'shop/KEY:value': 'a#$B', 'shop/PEM:value': 'one\ntwo' });
  assert.match(report, /filled 2 of 2 values in shop\/\. To fill another group/);
});

test('a value that loaders would read in different ways is named, and not guessed', () => {
  for (const written of [
    'a#b',
    '"open',
    '$OTHER/x',
    '"a\\"b"',
    '-----BEGIN KEY-----\nAAAA\n-----END KEY-----',
  ]) {
    const { values, report } = paste(`KEY=${written}\n`);
    assert.deepEqual([values.size, /alone for KEY/.test(report)], [0, true], written);
  }
  assert.equal(paste('KEY=agent-password:shop/KEY:value\nPEM=').values.size, 0);
});

test('a text that sets no variable of the form is a value', () => {
  for (const text of ['plain', 'key: secret', 'AAAA==', 'OTHER=1\nMORE=2', '{\n"KEY": 1\n}']) {
    assert.equal(paste(text), undefined, text);
  }
});

test('names that differ only by case do not share a value', () => {
  const boxes = boxesFor(
    ['a/key', 'a/KEY', 'a/token'].map((id) => ({ id, fields: ['value'], toSupply: { fields: ['value'] } })),
  );
  const filled = (text) => Object.fromEntries(readPastedEnv(text, boxes, 'a/').values);
  assert.deepEqual(filled('key=one\nKEY=two'), { 'a/key:value': 'one', 'a/KEY:value': 'two' });
  assert.deepEqual(filled('KEY=two\nTOKEN=three'), { 'a/KEY:value': 'two', 'a/token:value': 'three' });
});
