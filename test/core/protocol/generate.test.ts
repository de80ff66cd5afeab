import assert from 'node:assert/strict';
import { test } from 'node:test';
import { generatePassword } from '../../../core/passwords/generate.ts';

test('a generated password has its length and every class, and no look-alikes', () => {
  for (let round = 0; round < 200; round += 1) {
    assert.match(generatePassword(8, true), /^(?=.*[a-z])(?=.*[A-Z])(?=.*\d)(?=.*[\W_])[^lI1O0'"`$\\\s]{8}$/);
    assert.match(generatePassword(128, false), /^[a-zA-Z2-9]{128}$/);
  }
  assert.throws(() => generatePassword(2, true), /8 to 128/);
});

test('every byte value in turn gives every character equally often', (t) => {
  let next = 0;
  t.mock.method(crypto, 'getRandomValues', (bytes) => bytes.map(() => (next++ * 37) % 256));
  // 256 bytes hold 228 below the bound: four rounds of the 57 characters, less what each length cuts off.
  const counts = Object.groupBy(
    Array.from({ length: 400 }, () => generatePassword(57, false)).join(''),
    (each) => each,
  );
  const sizes = Object.values(counts).map((group) => group.length);
  assert.equal(sizes.length, 57);
  assert.ok(Math.max(...sizes) / Math.min(...sizes) < 1.2, 'taking each byte modulo 57 would give 1.25');
});
