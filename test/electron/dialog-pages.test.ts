import assert from 'node:assert/strict';
import { test } from 'node:test';
import { dialogPages } from '../../electron/prompts/dialog-pages.ts';

test('a long list is paged, and no item is left out', () => {
  const items = [
    ...Array.from({ length: 40 }, (_, index) => `${index}. secret`),
    'field, '.repeat(400),
    'the last',
  ];
  const pages = dialogPages({ summary: 'give', context: ['For ever'], items });
  const shown = pages.map(({ detail }) => detail.replace(/\n\nFor ever$/, '').replaceAll('\n', ''));
  assert.equal(shown.join(''), items.join(''));
  assert.ok(shown.every((text) => text.length <= 960));
  assert.deepEqual(pages.map(({ isLast }) => isLast).indexOf(true), pages.length - 1);
  assert.equal(pages[0].message, `Give? (page 1 of ${pages.length})`);
});
