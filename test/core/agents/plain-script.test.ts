import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { plainCommands } from '../../../core/agents/shell/plain-script.ts';
import { posixCommands } from '../../../core/agents/shell/posix.ts';

const WORDS =
  'cat .env cd a/b export declare let test eval A=b A= =b a=b=c --x=1 - -- 2 . : @x a,b if then for in do done time coproc function';
const PIECES = [
  'a',
  'A=',
  'if',
  '2',
  '*',
  '"',
  "'",
  '""',
  "''",
  '"a b"',
  "'$a'",
  '"$a"',
  `"'"`,
  `'"'`,
  '"|"',
  '\\',
];
const REDIRECTIONS = ['2>&1', '>&1', '>/dev/null', '2>/dev/null', '>/dev/nullx', '12>&1', '2>&12', '<a'];

test('a script that is read without the parser gives what the parser gives', async () => {
  const word = fc.oneof(
    { weight: 6, arbitrary: fc.constantFrom(...WORDS.split(' ')) },
    { weight: 3, arbitrary: fc.constantFrom('&&', '||', '|') },
    { weight: 2, arbitrary: fc.constantFrom(...REDIRECTIONS) },
    {
      weight: 3,
      arbitrary: fc
        .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 3 })
        .map((all) => all.join('')),
    },
    {
      weight: 2,
      arbitrary: fc
        .tuple(
          fc.constantFrom('', 'A=', '-x'),
          fc.constantFrom('"', "'"),
          fc.string({ unit: 'binary-ascii', maxLength: 4 }),
        )
        .map(([before, quote, text]) => before + quote + text + quote),
    },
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
  assert.deepEqual(plainCommands(`grep -rn "TO DO" '$x' 2>&1 | head`)[0].words, [
    'grep',
    '-rn',
    'TO DO',
    '$x',
  ]);
});
