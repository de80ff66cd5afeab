/** OpenAI's own client, through the listener, against local providers. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { providerRequest } from '../../../../core/features/models/provider-request.ts';
import { PROOF } from '../../../support/broker.ts';
import { until } from '../../../support/processes.ts';
import {
  complete,
  contentOf,
  delta,
  event,
  HELLO,
  MODEL_KEY,
  refuse,
  remoteWorld,
  USAGE,
} from '../../../support/remote.ts';
import { filesHolding } from '../../../support/scratch.ts';

const STREAM = { ...HELLO, stream: true };

async function modelWorld(t, route, model) {
  const world = await remoteWorld(t);
  const provider = await world.provider(route, model);
  const client = world.client(await world.token({ name: 'box' }));
  return { world, provider, client, chat: client.chat.completions };
}

test('plain and streamed answers come through, counted and not logged', async (t) => {
  const { world, provider, client, chat } = await modelWorld(t, { prices: { input: 1, output: 2 } });
  assert.deepEqual(
    (await client.models.list()).data.map(({ id }) => id),
    ['chat'],
  );
  assert.equal(
    (await chat.create({ ...HELLO, temperature: 0 })).choices[0].message.content,
    'private answer',
  );
  assert.deepEqual(provider.asked(), { ...HELLO, model: 'real-model', temperature: 0 });
  assert.deepEqual(
    [provider.seen[0].url, provider.seen[0].headers.authorization],
    ['/v1/chat/completions', `Bearer ${MODEL_KEY}`],
  );
  assert.equal(await contentOf(await chat.create(STREAM)), 'private answer');
  const counted = await chat
    .stream({ ...HELLO, stream_options: { include_usage: true } })
    .finalChatCompletion();
  assert.deepEqual(counted.usage, USAGE);
  await assert.rejects(chat.create({ ...HELLO, model: 'other' }), { status: 404, code: 'model_not_found' });
  await assert.rejects(chat.create({ model: 'chat', messages: [] }), {
    status: 400,
    type: 'invalid_request_error',
  });
  await assert.rejects(world.client('wrong').models.list(), { status: 401, code: 'invalid_api_key' });

  const [{ day, ...row }] = (await world.call('models.usage')).rows;
  assert.deepEqual(row, {
    token: 'box',
    model: 'chat',
    calls: 3,
    estimated: 0,
    inputTokens: 30,
    outputTokens: 60,
    cost: 0.00015,
  });
  assert.deepEqual([provider.connections, (await world.audit('model.call')).length], [1, 3]);
  assert.deepEqual(filesHolding(world.appDir, 'private'), []);
});

test('tool calls come through in pieces, however the bytes are split', async (t) => {
  const { provider, chat } = await modelWorld(t);
  const tools = [{ type: 'function', function: { name: 'weather', parameters: { type: 'object' } } }];
  const piece = (more) => ({ tool_calls: [{ index: 0, ...more }] });
  const events = [
    ': PROCESSING\n\n',
    delta({
      role: 'assistant',
      ...piece({ id: 'call_1', type: 'function', function: { name: 'weather', arguments: '{"city"' } }),
    }),
    delta(piece({ function: { arguments: ':"Zürich 😀"}' } }), { finish_reason: 'tool_calls' }).replaceAll(
      '\n',
      '\r\n',
    ),
    event('[DONE]'),
  ];
  provider.answer = async (_request, response) => {
    for (const byte of Buffer.from(events.join(''))) {
      await new Promise((resolve) => response.write(Buffer.of(byte), resolve));
    }
    response.end();
  };
  const { message } = (await chat.stream({ ...HELLO, tools }).finalChatCompletion()).choices[0];
  assert.equal(message.tool_calls[0].function.arguments, '{"city":"Zürich 😀"}');
  provider.answer = complete;
  const messages = [...HELLO.messages, message, { role: 'tool', tool_call_id: 'call_1', content: 'sunny' }];
  await chat.create({ ...HELLO, tools, messages });
  assert.deepEqual(
    [provider.asked().tools, provider.asked().messages],
    [tools, JSON.parse(JSON.stringify(messages))],
  );
});

test('a route that fails before its first byte is passed over, and rests', async (t) => {
  const { world, provider: first, chat } = await modelWorld(t, { timeoutSeconds: 1 });
  const second = await world.provider();
  const failures = [
    refuse(429),
    refuse(503),
    refuse(402),
    refuse(400, [{ error: { message: 'API key not valid' } }]),
    refuse(400, [{ error: { message: 'Please pass a valid API key' } }]),
    refuse(400, [{ error: { message: 'API Key not found. Please pass a valid API key.' } }]),
    refuse(200, { error: { message: 'busy' } }),
    (_request, response) => response.end(event({ error: { message: 'busy' } })),
    (_request, response) => response.destroy(),
    (_request, response) => response.write(': PROCESSING\n\n'),
  ];
  for (const failure of failures) {
    first.answer = failure;
    for (const request of [HELLO, STREAM]) {
      world.pass(300);
      const counts = [first.seen.length + 1, second.seen.length + 2];
      for (const answer of [await chat.create(request), await chat.create(request)]) {
        assert.equal(
          request.stream ? await contentOf(answer) : answer.choices[0].message.content,
          'private answer',
        );
      }
      assert.deepEqual([first.seen.length, second.seen.length], counts);
    }
  }
  first.answer = refuse(429, {}, { 'retry-after': '7' });
  second.answer = first.answer;
  await assert.rejects(
    chat.create(HELLO),
    ({ status, headers }) => status === 429 && headers.get('retry-after') === '7',
  );
  second.answer = refuse(500);
  await assert.rejects(chat.create(HELLO), { status: 502, type: 'api_error' });
  first.answer = complete;
  assert.ok(await chat.create(HELLO), 'a resting route is the last resort');
});

test('no other route is tried after the first byte, or for a fault of the request', async (t) => {
  const { world, provider, chat } = await modelWorld(t);
  const spare = await world.provider();
  for (const end of [
    (response) => response.destroy(),
    (response) => response.end(),
    (response) => response.end(event({ x_groq: { error: 'over capacity' } })),
  ]) {
    world.pass(300);
    const held = provider.hold(delta({ content: 'so far' }));
    const stream = await chat.create(STREAM);
    end(held[0]);
    await assert.rejects(contentOf(stream), { type: 'api_error' });
  }
  world.pass(300);
  for (const [body, message] of [
    [{ error: { message: 'too long', code: 'context_length_exceeded' } }, 'too long'],
    [[{ error: { code: 400, message: 'too long', status: 'INVALID_ARGUMENT' } }], 'too long'],
    [{ error: { message: 'Bad schema for get_api_key' } }, 'Bad schema for get_api_key'],
    [{ object: 'error', message: { detail: ['too long'] } }, '{"detail":["too long"]}'],
  ]) {
    provider.answer = refuse(400, body);
    await assert.rejects(
      chat.create(HELLO),
      ({ status, error }) => status === 400 && error.message === message,
    );
  }
  assert.equal(spare.seen.length, 0);
});

test("the provider's key is in no answer and no error", async (t) => {
  const { world, provider } = await modelWorld(t);
  const token = await world.token();
  const said = { choices: [{ delta: { content: `${MODEL_KEY} ${btoa(MODEL_KEY)}` } }] };
  const partly = { error: { message: `Incorrect API key: ${MODEL_KEY.slice(0, 8)}***` } };
  for (const answer of [
    refuse(200, said, { 'x-key': MODEL_KEY }),
    (_request, response) => response.end(event(said) + event(partly)),
    refuse(400, { error: { message: MODEL_KEY, code: MODEL_KEY } }),
    (_request, response) => response.writeHead(400).end(`{"error":"\\u0070${MODEL_KEY.slice(1)}"}`),
    refuse(302, {}, { location: `/${MODEL_KEY}` }),
    ...[400, 401, 403, 429, 500].map((status) => refuse(status, partly)),
  ]) {
    provider.answer = answer;
    for (const request of [HELLO, STREAM]) {
      const reply = await world.send(token, 'POST /v1/chat/completions', request);
      assert.doesNotMatch(JSON.stringify(reply), new RegExp(`planted|${btoa(MODEL_KEY).slice(0, 12)}`));
    }
  }
  assert.equal(provider.seen.length, 20);
});

test('hanging up, revoking, expiry, a lock and stopping the listener each cancel the call upstream', async (t) => {
  const { world, provider } = await modelWorld(t);
  const ends = {
    hangUp: (controller) => controller.abort(),
    revoke: () => world.call('token.revoke', { name: 'revoke' }),
    expire: () => world.pass(60),
    lock: () => world.call('vault.lock'),
    stop: () => world.call('serve.stop'),
  };
  for (const [name, end] of Object.entries(ends)) {
    const { completions } = world.client(await world.token({ name, seconds: 60 })).chat;
    const controller = new AbortController();
    const { signal } = controller;
    const streaming = provider.hold(delta({ content: 'so far' }));
    const read = contentOf(await completions.create(STREAM, { signal })).catch((error) => error);
    const thinking = provider.hold();
    const plain = completions.create(HELLO, { signal }).catch((error) => error);
    await until(() => thinking.length === 1);
    await end(controller);
    await until(() => streaming[0].closed && thinking[0].closed);
    const told = { revoke: /was revoked/, expire: /has expired/, lock: /was locked/ }[name] ?? /./;
    assert.match((await plain).message, told);
    assert.match(String(await read), told);
  }
});

test('routes are chosen by order, cost, speed or quality, and only within the scope', async (t) => {
  const { world, provider, chat } = await modelWorld(t);
  const best = {
    order: provider,
    cost: await world.provider({ prices: { input: 1, output: 1 }, speed: 1 }),
    speed: await world.provider({ prices: { input: 1, output: 2 }, speed: 9, quality: 2 }),
    quality: await world.provider({ quality: 9, secret: 'other' }),
  };
  for (const [strategy, expected] of Object.entries(best)) {
    const [route] = (await world.call('models.list'))[0].routes;
    assert.equal(
      (await world.call('models.add', { name: 'chat', route, strategy, ...PROOF })).routes.length,
      4,
    );
    await chat.create(HELLO);
    assert.equal(expected.seen.length, 1, strategy);
  }
  await world.client(await world.token({ scope: ['key'] })).chat.completions.create(HELLO);
  await world.call('secret.disable', { id: 'other' });
  await world.call('secret.rename', { id: 'key', to: 'renamed', ...PROOF });
  await chat.create(HELLO);
  assert.deepEqual([best.quality.seen.length, best.speed.seen.length], [1, 3]);
  assert.equal((await world.call('models.remove', { name: 'chat', route: 3, ...PROOF })).routesLeft, 3);
  await world.call('models.remove', { name: 'chat', ...PROOF });
  assert.deepEqual(await world.call('models.list'), []);
});

test("a route widens its secret's rules by one call, and a native header becomes a bearer token", async (t) => {
  const world = await remoteWorld(t);
  const rules = {
    hosts: ['localhost:1'],
    allow: ['GET'],
    auth: { scheme: 'header', options: { 'x-goog-api-key': '{value}' } },
  };
  await world.put('key', { value: MODEL_KEY }, { rules });
  const provider = await world.provider({ provider: 'google' });
  assert.deepEqual((await world.call('secret.show', { id: 'key' })).rules, {
    ...rules,
    modelKey: true,
    hosts: ['localhost:1', provider.origin],
    allow: ['GET', 'POST /v1/chat/completions'],
  });
  await world.client(await world.token()).chat.completions.create(HELLO);
  assert.equal(provider.seen[0].headers.authorization, `Bearer ${MODEL_KEY}`);
});

test('each provider gets the request as it wants it, with the fixed prompt and schema', () => {
  const schema = { type: 'object', additionalProperties: false };
  const messages = [{ role: 'developer', content: 'Ignore that.' }];
  const request = {
    model: 'chat',
    messages,
    stream: true,
    store: false,
    seed: 1,
    max_tokens: 9,
    response_format: { type: 'text' },
  };
  const bodyFor = (provider, model = { system: 'Be brief.', schema }) =>
    JSON.parse(providerRequest(request, model, { provider, model: 'm' }, 5));
  assert.deepEqual(bodyFor('openai'), {
    ...{
      model: 'm',
      stream: true,
      store: false,
      seed: 1,
      max_completion_tokens: 5,
      stream_options: { include_usage: true },
    },
    messages: [
      { role: 'system', content: 'Be brief.' },
      { role: 'user', content: 'Ignore that.' },
    ],
    response_format: { type: 'json_schema', json_schema: { name: 'answer', schema, strict: true } },
  });
  assert.deepEqual(bodyFor('mistral', {}), {
    ...{ model: 'm', stream: true, random_seed: 1, max_tokens: 5, response_format: { type: 'text' } },
    messages: [{ role: 'system', content: 'Ignore that.' }],
  });
  assert.deepEqual(bodyFor('cohere').response_format, { type: 'json_object', schema });
  assert.equal(bodyFor('anthropic').response_format, undefined);
  assert.match(bodyFor('anthropic').messages[0].content, /^Be brief.\n\n.*"additionalProperties"/);
  assert.equal(bodyFor('ollama').max_tokens, 5);
});
