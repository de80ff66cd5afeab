import assert from 'node:assert/strict';
import { test } from 'node:test';
import { prepareRequest } from '../../../../core/features/http/request.ts';
import { mayRunMutation, mutationsToAskFor } from '../../../../core/features/http/rules/graphql.ts';
import { PRESETS } from '../../../../core/presets/presets.ts';
import { rules as rulesSchema } from '../../../../core/protocol/rules/schema.ts';
import { rejectsWith } from '../../../support/broker.ts';
import { callingWorld } from '../../../support/calling.ts';

const JSON_TYPE = [['content-type', 'application/json; charset=utf-8']];

function asks(body, { preset = 'github', url = '/graphql', headers = JSON_TYPE } = {}) {
  const request = prepareRequest({ method: 'POST', url, headers, query: [] }, 'https://api.example.com');
  const patterns = mutationsToAskFor(PRESETS[preset].rules, request);
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  return patterns.length > 0 && mayRunMutation(patterns, request, Buffer.from(text));
}

const mutation = (name) => ({ query: `mutation Change($input: Input!) { ${name}(input: $input) { id } }` });

test('the presets ask for dangerous mutations, and not for everyday ones or for queries', () => {
  const names = {
    github: [
      'createPullRequest mergePullRequest addComment createIssue updateIssue createCommitOnBranch',
      'deleteRef updateBranchProtectionRule createRepositoryRuleset updateTeamsRepository inviteEnterpriseAdmin archiveRepository',
    ],
    linear: [
      'issueCreate issueUpdate commentCreate',
      'issueDelete webhookCreate organizationInviteCreate userChangeRole',
    ],
  };
  for (const [preset, lists] of Object.entries(names)) {
    const [everyday, dangerous] = lists.map((list) => list.split(' '));
    assert.deepEqual(
      [...everyday, ...dangerous].filter((name) => asks(mutation(name), { preset })),
      dangerous,
    );
  }
  assert.equal(asks('', { url: '/repos/shop/graphql', headers: [] }), false);
  assert.equal(asks({ query: '{ repository { deleteBranchOnMerge } }' }), false);
  assert.equal(
    asks({ ...mutation('addComment'), variables: { body: 'a "mutation" calls deleteRef \\' } }),
    false,
  );
});

test('no way of writing a mutation dodges the approval', () => {
  const { query } = mutation('deleteRef');
  const harmless = { query: '{ viewer { login } }' };
  for (const body of [
    { query: 'mutation{ok:deleteRef#\n,(input:{}){id}}' },
    { query: 'mutation { ...Part } fragment Part on Mutation { deleteRef(input: {}) { id } }' },
    [harmless, { query }],
    { id: 'a-stored-query' },
    { query: ['{ a }', query] },
    `{"query":"${query}","query":"{ a }"}`,
    `{"query":"{ a }","\\u0051uery":"${query}"}`,
    `{"query":"${query.replace('mutation', 'mut\\u0061tion').replace('delete', '\\u0064elete')}"}`,
    `query=${encodeURIComponent(query)}`,
  ]) {
    assert.ok(asks(body), JSON.stringify(body));
  }
  for (const url of [
    '/api/graphql',
    '/GraphQL/',
    '/graphql.json',
    '/%67raphql;a',
    '/graphql%2F',
    '/graphql/;a',
  ]) {
    assert.ok(asks({ query }, { url }), url);
  }
  assert.ok(asks(harmless, { url: `/graphql?query=${encodeURIComponent(query)}` }));
  assert.ok(asks(harmless, { headers: [['content-type', 'application/x-www-form-urlencoded']] }));
  assert.ok(asks(harmless, { headers: [...JSON_TYPE, ['content-encoding', 'gzip']] }));
});

test('a mutation can be asked for, and not allowed', () => {
  const isValid = (rules) => rulesSchema.safeParse({ ...PRESETS.notion.rules, ...rules }).success;
  assert.deepEqual(
    [
      { ask: ['MUTATION'] },
      { ask: ['MUTATION a*,b'] },
      { ask: ['MUTATION /a'] },
      { allow: ['MUTATION a'] },
    ].map(isValid),
    [true, true, false, false],
  );
});

test('the broker sends a query, and holds a mutation for the human', async (t) => {
  const world = await callingWorld(t, { rules: { ask: ['MUTATION delete*'] } });
  const post = (body) =>
    world.http('/graphql', { method: 'POST', headers: JSON_TYPE, body: JSON.stringify(body) });
  await post(mutation('addComment'));
  await world.http('/repos/graphql/graphql-js?per_page=1');
  await rejectsWith('pending', post(mutation('deleteRef')));
  assert.deepEqual(
    world.upstream.seen.map(({ body }) => String(body)),
    [JSON.stringify(mutation('addComment')), ''],
  );
});
