import assert from 'node:assert/strict';
import { test } from 'node:test';
import { typeKey } from '../../renderer/panel/choices/typed-selection.ts';

/** A space is a pause in the typing. */
function ticksAfter(keys, rows) {
  const numbers = Array.from({ length: rows }, (_, index) => index + 1);
  let state = { ticked: [] };
  for (const key of keys) {
    state = key === ' ' ? { ticked: state.ticked } : typeKey(state.typing, key, state.ticked, numbers);
  }
  return state.ticked.toSorted((left, right) => left - right);
}

test('digits toggle rows, and a typed list selects exactly those', () => {
  assert.deepEqual(ticksAfter('13', 3), [1, 3]);
  assert.deepEqual(ticksAfter('131', 3), [3]);
  assert.deepEqual(ticksAfter('13', 20), [13]);
  assert.deepEqual(ticksAfter('1 3', 20), [1, 3]);
  assert.deepEqual(ticksAfter('2 1,4,3-6', 7), [1, 3, 4, 5, 6]);
  assert.deepEqual(ticksAfter('9-11', 20), [9, 10, 11]);
  assert.deepEqual(ticksAfter('2 1,9', 3), [2]);
});
