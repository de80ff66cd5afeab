import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { plainCommands } from '../../../core/agents/shell/plain-script.ts';
import { posixCommands } from '../../../core/agents/shell/posix.ts';

const WORDS =
  'cat .env cd a/b export declare let test eval A=b A= =b a=b=c --x=1 - -- 2 . : @x a,b if then for in do done time coproc function';

test('a script that is read without the parser gives what the parser gives', async () => {
  const word = fc.oneof(
    { weight: 6, arbitrary: fc.constantFrom(...WORDS.split(' ')) },
    { weight: 3, arbitrary: fc.constantFrom('&&', '|') },
    { weight: 1, arbitrary: fc.string({ maxLength: 3 }) },
  );
  let compared = 0;
  const property = fc.property(fc.array(word, { maxLength: 8 }), (words) => {
    const script = words.join(' ');
    const commands = plainCommands(script);
    if (commands) {
      compared += 1;
      assert.deepEqual({ commands, isWellFormed: true }, posixCommands(script));
    }
  });
  await fc.assert(property, { seed: 13, numRuns: 20_000 });
  assert.deepEqual(plainCommands(''), []);
  assert.ok(compared > 2000, `Only ${compared} scripts were plain.`);
  assert.equal(plainCommands('git status --short && ls src | head').length, 3);
});
