import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { Scrubber } from '../../../../core/features/http/scrubbing/scrubber.ts';

const SECRET = 'sk_9f3a71c0be52d846';

function pieces(scrubber, chunks) {
  const filter = scrubber.newFilter();
  return [...chunks.map((chunk) => filter.push(Buffer.from(chunk))), filter.end()].map(String);
}

test('how an answer is released does not show that part of a guess is right', () => {
  const scrubber = new Scrubber('api', [SECRET]);
  const forms = [SECRET, btoa(SECRET), Buffer.from(SECRET).toString('hex')];
  for (const right of forms.flatMap((form) =>
    [4, 8, 12, SECRET.length - 1].map((length) => form.slice(0, length)),
  )) {
    for (const [before, after] of [
      ['## ', ''],
      ['x'.repeat(5000), ''],
      ['data: ', '\n'],
    ]) {
      const sizes = (guess) => pieces(scrubber, [before + guess + after, 'more']).map(({ length }) => length);
      assert.deepEqual(sizes(right), sizes('#'.repeat(right.length)), right);
    }
  }
});

test('every occurrence is masked and nothing else is lost, however the answer is split', async () => {
  for (const secret of ['s3cr3t', 'twelve-bytes!', SECRET.repeat(3), 'abababab']) {
    const scrubber = new Scrubber('api', [secret]);
    const parts = fc.array(fc.constantFrom(secret, secret.slice(1, -1), '\n', '\n\n', 'x'.repeat(700), 'é'), {
      maxLength: 12,
    });
    const property = fc.property(parts, fc.integer({ min: 1, max: 900 }), (chosen, size) => {
      const bytes = Buffer.from(chosen.join(' '));
      const filter = scrubber.newFilter();
      const output = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
        filter.push(bytes.subarray(index * size, (index + 1) * size)),
      );
      assert.equal(
        Buffer.concat([...output, filter.end()]).toString(),
        chosen.join(' ').replaceAll(secret, '[REDACTED:api]'),
      );
    });
    await fc.assert(property, { seed: 6, numRuns: 150 });
  }
  assert.equal(
    pieces(new Scrubber('api', ['abababab']), ['x'.repeat(999), ...'ab'.repeat(600)]).join(''),
    `${'x'.repeat(999)}[REDACTED:api]`,
  );
});
