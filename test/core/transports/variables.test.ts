import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PROOF } from '../../support/broker.ts';
import { remoteWorld } from '../../support/remote.ts';
import { startUpstream } from '../../support/upstream.ts';

const ODD = ' "a"\n$b\\ é😀\0 ';

async function restWorld(t) {
  const world = await remoteWorld(t);
  const token = await world.token({ level: 'write' });
  world.rest = (route, body) => world.send(token, route.replace(' ', ' /api/v1/variables'), body);
  return Object.assign(world, { execute: (body) => world.send(token, 'POST /v1/execute', body) });
}

test('a variable is the field value of a secret, from its making to its deletion', async (t) => {
  const world = await restWorld(t);
  const listed = { name: 'KEY', application: 'shop/prod', description: 'For checkout' };
  assert.deepEqual((await world.rest('POST ', { ...listed, value: ODD })).json, listed);
  await world.rest('POST ', { name: 'KEY', value: 'plain' });
  await world.put('default/HIDDEN', { value: 'x' });
  assert.deepEqual(await world.values('shop/prod/KEY'), { value: ODD });
  assert.deepEqual((await world.rest('GET /KEY?application=shop/prod')).json, { ...listed, value: ODD });
  assert.deepEqual((await world.rest('GET /KEY')).json, {
    name: 'KEY',
    application: 'default',
    description: '',
    value: 'plain',
  });
  assert.deepEqual(
    (await world.rest('GET ')).json.variables.map(({ name }) => name),
    ['KEY', 'notion', 'KEY'],
  );
  assert.deepEqual((await world.rest('GET /?application=shop/prod')).json, { variables: [listed] });

  await world.rest('PATCH /KEY', { application: 'shop/prod', value: 'next' });
  const bulk = await world.rest('POST /bulk', { names: ['KEY', 'KEY'], application: 'shop/prod' });
  assert.deepEqual(bulk.json, { application: 'shop/prod', variables: { KEY: 'next' } });
  assert.equal((await world.call('secret.show', { id: 'shop/prod/KEY' })).title, 'For checkout');

  assert.equal((await world.rest('DELETE /KEY')).json.deleted, true);
  assert.equal((await world.rest('GET /KEY')).status, 404);
  await world.call('secret.restore', { id: 'KEY', ...PROOF });
  assert.equal((await world.rest('GET /KEY')).json.value, 'plain');
  const [{ requester, detail }] = await world.audit('secret.delete');
  assert.deepEqual([requester, detail.caller.token, detail.caller.address], ['token t1', 't1', '127.0.0.1']);
});

test("a secret's other fields and its rules outlive its variable", async (t) => {
  const world = await restWorld(t);
  await world.put('github', {}, { type: 'login', rules: { hosts: ['localhost:1'] }, ...PROOF });
  assert.equal((await world.rest('POST ', { name: 'github', value: 'x' })).status, 201);
  await world.rest('DELETE /github');
  const { type, fields, rules } = await world.call('secret.show', { id: 'github' });
  assert.deepEqual([type, fields, rules.hosts], ['login', ['username', 'password'], ['localhost:1']]);
});

test('bad input is named, and changes nothing', async (t) => {
  const world = await restWorld(t);
  const before = world.contents().slice(0, 4);
  for (const [route, body, status, why] of [
    ['POST ', { name: 'notion', value: 'planted' }, 400, /already a variable/],
    ['POST ', { name: 'a/b', value: 'planted' }, 400, /slash/],
    ['POST ', { name: 'A', application: '../b', value: 'planted' }, 400, /application/],
    ['POST ', { name: 'A' }, 400, /value/],
    ['POST ', { name: 'A', value: 'planted', rules: {} }, 400, /rules/],
    ['POST ', '{"value":planted', 400, /not valid JSON/],
    ['POST ', '[]', 400, /object/],
    ['POST ?application=a', { name: 'A', application: 'b', value: '' }, 400, /two applications/],
    ['PATCH /notion', {}, 400, /value or a description/],
    ['PATCH /missing', { value: 'planted' }, 404, /no variable missing/],
    ['GET /github', undefined, 404, /no variable github/],
    ['GET /*', undefined, 400, /name/],
    ['GET /a%2Fb', undefined, 400, /slash/],
    ['POST /bulk', { names: ['notion', 'missing'] }, 404, /missing/],
    ['PUT /notion', {}, 404, /no such route/],
  ]) {
    const reply = await world.rest(route, body);
    assert.equal(reply.status, status, reply.text);
    assert.match(reply.json.error, why);
    assert.doesNotMatch(reply.text, /planted/);
  }
  assert.deepEqual(world.contents().slice(0, 4), before);
});

test('execute goes by the rules, and its answer is scrubbed', async (t) => {
  const world = await restWorld(t);
  const upstream = await startUpstream(t);
  await world.put(
    'api',
    { value: 'planted-api-key' },
    { rules: { hosts: [upstream.host], ask: ['DELETE'] } },
  );
  const { json } = await world.execute({
    credential: 'api',
    url: `${upstream.origin}/a`,
    headers: { 'X-A': 'b' },
    body: { n: 1 },
  });
  const echo = JSON.parse(json.body);
  assert.deepEqual(
    [
      json.status,
      echo.method,
      echo.body,
      echo.headers['x-a'],
      echo.headers['content-type'],
      echo.headers.authorization,
    ],
    [200, 'POST', '{"n":1}', 'b', 'application/json', 'Bearer [REDACTED:api]'],
  );
  assert.equal(
    (await world.execute({ credential: 'api', url: 'http://localhost:1/' })).json.code,
    'against_rules',
  );

  const deletion = { credential: 'api', method: 'DELETE', url: '/a' };
  const { request } = (await world.execute(deletion)).json;
  assert.equal(upstream.seen.length, 1);
  await world.call('requests.approve', { request, selection: 'all', ...PROOF });
  upstream.answer = (_request, response) => response.writeHead(410).end(Buffer.of(0xff));
  const { status, body, encoding } = (await world.execute(deletion)).json;
  assert.deepEqual([status, body, encoding], [410, '/w==', 'base64']);
  assert.equal((await world.execute(deletion)).json.code, 'pending');
});
