/** The parts of the MCP server that need no process. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { hintForModel } from '../../../cli/mcp/hints.ts';
import { Jobs } from '../../../cli/mcp/jobs.ts';
import { MOST_TEXT, result } from '../../../cli/mcp/results.ts';
import { requestFacts } from '../../../cli/mcp/tools/requests.ts';
import { steersPrograms } from '../../../cli/mcp/variables.ts';
import { Failure } from '../../../core/protocol/errors.ts';

const factsIn = ({ content }) => JSON.parse(content[0].text);

test('repeating a call whose job has ended gives its result once, and does not make it again', async () => {
  const jobs = new Jobs(0.01);
  const { signal } = new AbortController();
  const started = [];
  const pay = async (given) =>
    factsIn(
      await jobs.run({ name: 'pay', given }, signal, () => new Promise((resolve) => started.push(resolve))),
    );
  assert.equal((await pay({ to: 'a', amount: 1 })).job, 1);
  started[0](result({ paid: true }));
  await nextTurn();
  assert.deepEqual([await pay({ amount: 1, to: 'a' }), started.length], [{ paid: true }, 1]);
  assert.equal((await pay({ to: 'a', amount: 1 })).job, 2);
  started[1](result({}));
});

test('facts are never cut, and the items of a large request are summarised', () => {
  const long = { text: 'x'.repeat(MOST_TEXT) };
  assert.deepEqual(factsIn(result(long)), long);
  const items = Array.from({ length: 500 }, (_, index) => ({
    id: `shop/prod/KEY_${index}`,
    fields: ['value'],
    level: 'read',
    status: index < 499 ? 'approved' : 'denied',
  }));
  const answer = result({
    requests: [1, 2].map((id) => requestFacts(JSON.parse(JSON.stringify({ id, items })))),
  });
  assert.ok(answer.content.every((block) => JSON.stringify(block).length < MOST_TEXT));
  const [, { request, counts, items: listed }] = factsIn(answer).requests;
  assert.deepEqual([request, counts, listed[0].status], [2, { approved: 499, denied: 1 }, 'denied']);
});

test('variables that steer programs are told from credentials', () => {
  const steering =
    `KUBECONFIG MAKEFILES R_PROFILE_USER RUSTUP_TOOLCHAIN SSLKEYLOGFILE AWS_ENDPOINT_URL AWS_ENDPOINT_URL_S3
    GH_HOST VAULT_ADDR GIT_SSL_KEY npm_config_key GIT_CONFIG_KEY_0`.split(/\s+/);
  const harmless =
    'SSH_KEY DOCKER_PAT GEMINI_KEY SSH_PASSPHRASE AWS_SECRET_ACCESS_KEY DB_HOST GH_TOKEN'.split(' ');
  assert.deepEqual([...steering, ...harmless].filter(steersPrograms), steering);
});

test('a hint names no command or option that the model cannot use', () => {
  const hint = (text) => hintForModel(new Failure('limit', '', text));
  for (const whose of ['one', 'yours']) {
    const full = `Wait for the human to decide some, or withdraw ${whose}: agent-password requests deny <n>`;
    assert.equal(hint(full), 'Wait for the human to decide some');
  }
  assert.match(hint('For a private CA, give --broker-ca.'), /^This is for the human to do/);
});
