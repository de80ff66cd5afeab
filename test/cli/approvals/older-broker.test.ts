import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withNewParameter, withOlderBrokerHint } from '../../../cli/older-broker.ts';
import { parseInput } from '../../../core/protocol/inputs.ts';
import { METHODS } from '../../../core/protocol/methods.ts';

const CURRENT = METHODS['secrets.inject'].input;
const RELEASED = CURRENT.omit({ command: true });

/** The commands of the calls that were sent, and the code of the failure if there was one. */
async function send(schema, params, command) {
  const sent = [];
  const failure = await withNewParameter('command', command, async (parameter) => {
    sent.push(parameter.command);
    parseInput(schema, { ...params, ...parameter });
  }).catch((error) => error);
  return [sent, failure?.code];
}

test('a call is repeated without a parameter only if the broker does not know that parameter', async () => {
  assert.deepEqual(await send(CURRENT, {}, 'env'), [['env'], undefined]);
  assert.deepEqual(await send(RELEASED, {}, 'env'), [['env', undefined], undefined]);
  assert.deepEqual(await send(CURRENT, {}, 7), [[7], 'bad_input']);
  assert.deepEqual(await send(CURRENT, { level: 'use' }, 'env'), [['env'], 'bad_input']);
});

test('an option that an older broker lacks is blamed on that broker', () => {
  const hintFor = (params) => {
    try {
      parseInput(RELEASED, params);
    } catch (error) {
      return withOlderBrokerHint(error).hint;
    }
  };
  assert.match(hintFor({ command: 'env' }), /older than this CLI/);
  assert.match(hintFor({ level: 'use' }), /Correct it/);
});
