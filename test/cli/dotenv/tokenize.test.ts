import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseArgs } from 'node:util';
import { tokenize } from '../../../cli/parsing/tokenize.ts';

const OURS = {
  quiet: { short: 'q' },
  secret: { value: 'ref', short: 's' },
  tag: { value: 'tag' },
  wait: { value: 'seconds', valueIsOptional: true },
};
const NODES = {
  quiet: { type: 'boolean', short: 'q' },
  secret: { type: 'string', short: 's' },
  tag: { type: 'string' },
  wait: { type: 'boolean' },
};
const WORDS = [
  '',
  ...`word a=b - -- --- -q -s -z -5 -qq -qs -qsvalue -sq -s=x -zq --quiet --quiet=1 --tag --tag= --tag=a=b
      --wait --wait=5 --other --= --=x --=x=y --constructor`.split(/\s+/),
];

function byNode(args) {
  return parseArgs({ args, options: NODES, strict: false, tokens: true })
    .tokens.filter(({ kind }) => kind !== 'option-terminator')
    .map(({ kind, index, name, rawName, value, inlineValue = false }) =>
      kind === 'option' ? { kind, name, rawName, value, inlineValue } : { kind, index, value },
    );
}

test("every command line of three words is split as Node's parseArgs splits it", () => {
  for (const argv of WORDS.flatMap((a) => WORDS.flatMap((b) => WORDS.map((c) => [a, b, c])))) {
    assert.deepEqual(tokenize(argv, OURS), byNode(argv), argv.join(' '));
  }
});
