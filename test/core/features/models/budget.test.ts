/** The limits that stand before any spending. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PROOF } from '../../../support/broker.ts';
import { until } from '../../../support/processes.ts';
import {
  complete,
  contentOf,
  delta,
  event,
  HELLO,
  refuse,
  remoteWorld,
  USAGE,
} from '../../../support/remote.ts';

/** A token of the answer costs a cent, so the mock's answer costs 20. */
const PRICES = { prices: { input: 0, output: 10_000 } };
const QUOTA = { status: 429, code: 'insufficient_quota' };
const TWENTY = { ...HELLO, max_tokens: 20 };

async function limitedWorld(t, terms, route = PRICES) {
  const world = await remoteWorld(t);
  const provider = await world.provider(route);
  const token = await world.token(terms);
  const spent = async () => (await world.call('token.list'))[0].spent;
  return { world, provider, token, spent, chat: world.client(token).chat.completions };
}

test('the rate answers 429 with Retry-After', async (t) => {
  const { world, provider, chat } = await limitedWorld(t, { rate: '2/min' });
  await chat.create(HELLO);
  world.pass(20);
  await chat.create(HELLO);
  await assert.rejects(
    chat.create(HELLO),
    ({ code, headers }) => code === 'rate_limit_exceeded' && headers.get('retry-after') === '40',
  );
  assert.equal(provider.seen.length, 2);
  world.pass(40);
  await chat.create(HELLO);
});

test('length counts characters, wherever they are put', async (t) => {
  const { provider, chat } = await limitedWorld(t, { maxChars: 10 });
  const saying = (...contents) => ({
    model: 'chat',
    messages: contents.map((content) => ({ role: 'user', content })),
  });
  await chat.create(saying('😀'.repeat(5), 'é'.repeat(5)));
  for (const request of [
    saying('a'.repeat(11)),
    saying('a'.repeat(5), [{ type: 'text', text: 'a'.repeat(6) }]),
    saying([{ type: 'refusal', refusal: 'a'.repeat(11) }]),
    { model: 'chat', messages: [{ role: 'assistant', reasoning_content: 'a'.repeat(11) }] },
    { ...saying(''), response_format: { type: 'json_schema' } },
    { ...saying(''), tools: [{ type: 'function', function: { name: 'a' } }] },
  ]) {
    await assert.rejects(chat.create(request), { status: 400, message: /limit of 10/ });
  }
  assert.equal(provider.seen.length, 1);
});

test('an answer is bounded whether or not the request bounds it, and no other way leads to the key', async (t) => {
  const { world, provider, token, chat } = await limitedWorld(t, { maxTokens: 100 });
  await chat.create({ ...HELLO, n: 2 });
  assert.equal(provider.asked().max_completion_tokens, 50);
  await chat.create({ ...HELLO, max_tokens: 9999, max_completion_tokens: 100 });
  assert.deepEqual([provider.asked().max_tokens, provider.asked().max_completion_tokens], [undefined, 100]);
  for (const more of [
    { max_tokens: 101 },
    { max_tokens: 51, n: 2 },
    { max_tokens: -1 },
    { Max_Tokens: 999 },
    { service_tier: 'priority' },
    { tools: [{ type: 'web_search' }] },
  ]) {
    await assert.rejects(chat.create({ ...HELLO, ...more }), { status: 400 });
  }
  await world.call('models.remove', { name: 'chat', ...PROOF });
  const around = await world.send(token, 'POST /v1/execute', {
    credential: 'key',
    url: '/v1/chat/completions',
    body: HELLO,
  });
  assert.match(around.json.error, /a model's key/);
  assert.equal(provider.seen.length, 2);
});

test('a budget holds under concurrent calls, across a restart, and until the next month', async (t) => {
  const { world, provider, chat, spent } = await limitedWorld(t, { budget: 1, seconds: 90 * 86_400 });
  const held = provider.hold();
  let refused = 0;
  const calls = Array.from({ length: 30 }, () =>
    chat.create(TWENTY).catch(({ code }) => {
      refused += code === 'rate_limit_exceeded' ? 1 : 0;
    }),
  );
  await until(() => held.length + refused === 30);
  assert.equal(held.length, 5);
  held.forEach((response) => void complete({ body: '{}' }, response));
  await Promise.all(calls);
  provider.answer = complete;
  await assert.rejects(chat.create(TWENTY), QUOTA);

  world.restart();
  await world.call('vault.unlock', PROOF);
  await world.call('serve.status');
  const again = chat.create(HELLO, { maxRetries: 2 });
  await assert.rejects(again, QUOTA);
  assert.deepEqual([await spent(), provider.seen.length], [1, 5]);
  world.pass(32 * 86_400);
  await world.call('vault.unlock', PROOF);
  await chat.create(HELLO);
  assert.deepEqual([await spent(), provider.asked().max_completion_tokens], [0.2, 99]);
});

test('a call that was under way when the broker died stays paid for', async (t) => {
  const { world, provider, chat, spent } = await limitedWorld(t, { budget: 1 });
  const held = provider.hold();
  const call = chat.create({ ...HELLO, max_tokens: 70 }).catch(() => {});
  await until(() => held.length === 1);
  world.restart();
  await call;
  await world.call('vault.unlock', PROOF);
  assert.equal(await spent(), 0.7);
});

test('a refusal costs nothing, a count costs what it says, and no count costs the most', async (t) => {
  const { provider, chat, spent } = await limitedWorld(t, { budget: 10 });
  const request = { ...HELLO, max_tokens: 100 };
  for (const status of [200, 400, 500]) {
    provider.answer = refuse(status, { error: { message: 'too long' } });
    await assert.rejects(chat.create(request), { status: status === 400 ? 400 : 502 });
  }
  assert.equal(await spent(), 0);

  const thinking = { prompt_tokens: 9, completion_tokens: 3, total_tokens: 59 };
  const counted = (usage) => event({ choices: [{ delta: {} }], ...usage });
  provider.answer = (_request, response) =>
    response.end(counted({ usage: USAGE }) + counted({ x_groq: { usage: thinking } }) + event('[DONE]'));
  await contentOf(await chat.create({ ...request, stream: true }));
  assert.equal(await spent(), 0.5);

  const held = provider.hold(delta({ content: 'nearly all' }) + counted({ usage: USAGE }));
  (await chat.create({ ...request, stream: true })).controller.abort();
  await until(() => held[0].closed);
  assert.equal(await spent(), 1.5);

  provider.server.close().closeAllConnections();
  await assert.rejects(chat.create(request), { status: 502 });
  assert.equal(await spent(), 1.5);
});

test('the prompt is paid for too, and a route with no prices is closed to a budget', async (t) => {
  const { world, provider, chat } = await limitedWorld(t, { budget: 1 }, {});
  await assert.rejects(chat.create(HELLO), { status: 403, message: /no prices/ });
  const priced = await world.provider({ prices: { input: 1000, output: 0 } });
  const [, { prices, ...route }] = (await world.call('models.list'))[0].routes;
  await world.call('models.add', { name: 'chat', route: { ...route, speed: 3 }, ...PROOF });
  await chat.create(HELLO);
  for (const content of [
    'a'.repeat(1000),
    [{ type: 'image_url', image_url: { url: 'https://example.com/a' } }],
  ]) {
    await assert.rejects(chat.create({ model: 'chat', messages: [{ role: 'user', content }] }), QUOTA);
  }
  assert.deepEqual([provider.seen.length, priced.seen.length], [0, 1]);
});
