import assert from 'node:assert/strict';
import { test } from 'node:test';
import { afterEdit, asInBox } from '../../renderer/vault/editor/line-endings.ts';

/** Replaces a range of what the box shows, as typing or pasting does. */
function replace(text, start, end, put, isPaste = false) {
  const head = asInBox(text).slice(0, start) + asInBox(put);
  const content = head + asInBox(text).slice(end);
  const result = afterEdit(text, { content, caret: head.length, pasted: isPaste ? put : undefined });
  assert.equal(asInBox(result), content, JSON.stringify([text, start, end, put]));
  return result;
}

test('an edit keeps the ending of every line that it does not touch', () => {
  assert.equal(replace('a\r\nb\rc\nd', 4, 5, 'X'), 'a\r\nb\rX\nd');
  assert.equal(replace('a\r\nb\r\n', 1, 1, '\n'), 'a\r\n\r\nb\r\n');
  assert.equal(replace('a\r\n\nb', 1, 2, ''), 'a\nb');
  assert.equal(replace('a\r\n\nb', 2, 3, ''), 'a\r\nb');
});

test('a paste keeps its own endings, also over the same text', () => {
  assert.equal(replace('a\nb', 3, 3, '\r\nc\rd', true), 'a\nb\r\nc\rd');
  assert.equal(replace('a\nb', 0, 3, 'a\r\nb', true), 'a\r\nb');
});

test('after any edit of any short text, the box and the text agree', () => {
  const pieces = ['', 'a', '\r', '\n', '\r\n'];
  const texts = pieces.flatMap((one) => pieces.flatMap((two) => pieces.map((three) => one + two + three)));
  for (const text of texts) {
    const { length } = asInBox(text);
    for (let start = 0; start <= length; start += 1) {
      for (let end = start; end <= length; end += 1) {
        for (const put of pieces) {
          replace(text, start, end, put, true);
          replace(text, start, end, asInBox(put));
        }
      }
    }
  }
});
