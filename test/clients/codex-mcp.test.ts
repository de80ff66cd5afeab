import assert from 'node:assert/strict';
import { test } from 'node:test';
import { KEY } from '../support/calling.ts';
import { codexFor, needsCodex } from '../support/codex.ts';
import { TOOLS_FILE, userWithApi } from '../support/mcp.ts';
import { until } from '../support/processes.ts';

const NAMESPACE = 'mcp__agent_password';

const tool = (name, input) => ({ namespace: NAMESPACE, name, input });

test(
  'the real Codex calls an API from its sandbox, and the model never has the value',
  needsCodex(),
  async (t) => {
    const { user, upstream, human, approve } = await userWithApi(t);
    await user.prove(['tools', 'add', TOOLS_FILE]);
    const codex = await codexFor(user);
    await user.ok('setup codex');
    const turn = codex.runs(
      'env agent-password secrets list',
      tool('list_secrets', {}),
      tool('request_secrets', { secrets: ['api'], reason: 'look up an order' }),
      tool('wait', { request: 1 }),
      tool('http_request', { secret: 'api', url: '/orders/7' }),
      tool('api_refund', { charge: 'ch_1', amount: 500 }),
      tool('write_env_file', { path: '../.env', variables: { API_KEY: 'api' } }),
    );
    const [request] = await until(
      () => human('requests.list').then((all) => all.length > 0 && all),
      codex.sentToModel,
    );
    assert.deepEqual([request.requester, request.items[0].level], ['codex', 'use']);
    await approve(request.id, { thisAgent: true });

    const [shell, list, , waited, answer, refund, envFile] = await turn;
    assert.match(shell, /A sandbox forbids/);
    assert.match(list, /hosts: 127.0.0.1/);
    assert.match(waited, /approved/);
    assert.match(answer, /orders\/7.*authorization/);
    assert.match(refund, /ch_1\/refunds/);
    assert.ok(envFile.includes(`within ${user.project}`), envFile);
    assert.deepEqual(
      upstream.seen.map(({ headers }) => headers.authorization),
      [`Bearer ${KEY}`, `Bearer ${KEY}`],
    );
    assert.doesNotMatch(codex.sentToModel() + JSON.stringify(codex.offeredTools()), /planted/);
    assert.deepEqual(codex.strays, [], 'Codex called something other than the mock');
  },
);
