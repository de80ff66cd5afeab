import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { findShapes } from '../../../core/masking/shapes.ts';

/** The shortest token of all, and one that has every URL-safe character. */
const TOKENS = [
  `AKIA${'Q7'.repeat(8)}`,
  'glpat-ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-',
  `glpat-${'-_'.repeat(10)}`,
];

function spansIn(text) {
  // A buffer of its own starts on a multiple of four.
  const data = Buffer.alloc(text.length, text, 'latin1');
  return findShapes(data, 0, true).matches.map(({ start, end }) => [start, end]);
}

test('a token is found at every alignment, between any bytes that are not URL-safe', () => {
  const bytes = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte));
  for (const around of bytes.filter((byte) => !/[\w-]/.test(byte))) {
    for (const token of TOKENS) {
      for (let start = 0; start < 16; start += 1) {
        const text = around.repeat(start) + token + around.repeat(48);
        assert.deepEqual(spansIn(text), [[start, start + token.length]], text);
      }
    }
  }
});

test('each token is found once, whatever words stand around it', async () => {
  const filler = fc.nat(30).map((length) => 'x'.repeat(length));
  const word = fc.tuple(fc.oneof(filler, fc.constantFrom(...TOKENS)), fc.constantFrom(...' \n/.:=é'));
  const property = fc.property(fc.array(word, { maxLength: 20 }), (words) => {
    const text = words.flat().join('');
    const expected = [...text.matchAll(/(?:AKIA|glpat-)[\w-]+/g)];
    assert.deepEqual(
      spansIn(text),
      expected.map(({ 0: token, index }) => [index, index + token.length]),
    );
  });
  await fc.assert(property, { seed: 13, numRuns: 2000 });
});
