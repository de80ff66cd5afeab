/** Each case of `npm run soak -- crowding`, against a broker that may open few files and so has low limits. */
import { test } from 'node:test';
import { needs } from '../support/needs.ts';
import { CROWDING_CASES, SIZES, tryCrowding } from './crowding.ts';

for (const name of CROWDING_CASES) {
  test(`the human can approve, revoke, lock, deny and stop despite: ${name}`, needs('prlimit'), (t) =>
    tryCrowding(t, name, SIZES.fewFiles),
  );
}
