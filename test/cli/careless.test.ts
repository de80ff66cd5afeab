/** A value that a command holds by mistake reaches neither metadata, nor the queue, nor the log. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { agentCaller, brokerWithSecrets, PROOF, rejectsWith } from '../support/broker.ts';
import { needs } from '../support/needs.ts';
import { shellQuote } from '../support/processes.ts';
import { filesHolding } from '../support/scratch.ts';
import { startUpstream } from '../support/upstream.ts';
import { userWithSecrets, VALUES } from '../support/user.ts';

const TOKEN = `ghp_${'a1B2'.repeat(9)}`;

test('commands under run keep its values out of the log and the queue', needs(), async (t) => {
  const user = await userWithSecrets(t);
  const { host } = await startUpstream(t);
  await user.ok([
    'secret',
    'put',
    'api',
    '--type',
    'api_key',
    '--field',
    'value=planted-api-key',
    '--host',
    host,
    '--allow',
    'GET',
    '--ask',
    '/ask/**',
  ]);
  await user.grant('api slack github --level run', '--this-agent');
  const cli = user.program.map(shellQuote).join(' ');
  const script = `${cli} http api "/bot$V/x"; ${cli} http api "/${'x'.repeat(285)}$V"; ${cli} http api DELETE "/$V"
    ${cli} http api "/ask/$V" --wait 0; ${cli} run --wait 0 -s notion --reason "with $V" -- echo --token "$V" "$PASSWORD"`;
  await user.run(['run', '-e', 'V=slack', '-e', 'PASSWORD=github:password', '--', 'sh', '-c', script]);
  // A program in between is an agent of its own, and has the value from its parent.
  const nested = `require('child_process').spawnSync('sh', ['-c', ${JSON.stringify(`${cli} secrets request notion --requester node --reason "$V"`)}])`;
  await user.ok(['run', '-e', 'V=slack', '--', process.execPath, '-e', nested]);

  const [call, command, ofChild] = await user.json('requests list');
  assert.match(call.exact.facts[0][1], /\/ask\/\[REDACTED:slack\]$/);
  assert.ok(call.warnings.some(({ kind }) => kind === 'masked'));
  assert.deepEqual(
    [command.reason, command.command, ofChild.reason],
    ['with [REDACTED:slack]', "echo --token [REDACTED:slack] '[REDACTED:github]'", '[REDACTED:slack]'],
  );
  const encoded = `${cli} secrets request notion --requester sh --reason "$(printf %s "$V" | base64) $(echo "$V" | base64)"`;
  await user.ok(['run', '-e', 'V=slack', '--', 'sh', '-c', encoded]);
  assert.match(
    (await user.json('requests list')).at(-1).reason,
    /^\[REDACTED:slack\]=* \[REDACTED:slack\]=*$/,
  );
  const log = await user.ok('audit list --json');
  assert.match(log, /\/bot\[REDACTED:slack\]\/x/);
  assert.doesNotMatch(log, /planted/);
  assert.deepEqual(filesHolding(user.appDir, VALUES.slack), []);
});

test('masking confirms no guess at a value that the caller was not given', async (t) => {
  const world = await brokerWithSecrets(t);
  const reason = `${VALUES.slack} ${VALUES.notion} ${TOKEN}`;
  const reasonOf = async (origin) => (await world.request(['github'], { reason }, origin)).reason;
  await world.grant(['slack'], { thisAgent: true, once: true });
  await world.call('secrets.get', { id: 'slack' });
  await world.call('vault.lock');
  assert.equal(await reasonOf({}), `[REDACTED:slack] ${VALUES.notion} [REDACTED:github-token]`);
  assert.equal(
    await reasonOf({ caller: agentCaller(666) }),
    `${VALUES.slack} ${VALUES.notion} [REDACTED:github-token]`,
  );
});

test('a secret in metadata is refused, and what only looks like one is stored', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.values('slack');
  for (const [values, more, part] of [
    [{ value: 'x' }, { url: 'postgres://app:planted-1@db/shop' }, 'URL'],
    [{ value: 'x' }, { url: 'https://db.example.com/?user=a&password=planted' }, 'URL'],
    [{ value: 'x' }, { title: `Key ${TOKEN}` }, 'title'],
    [{ value: 'x' }, { tags: [VALUES.slack] }, 'tag'],
    [{ value: 'Zk39dLq0pX' }, { username: 'Zk39dLq0pX' }, 'username'],
    [{ value: 'x' }, { id: TOKEN }, 'id'],
    [{ value: 'x' }, { rules: { hosts: ['example.com'], allow: [`/bot/${TOKEN}/*`] } }, 'rules'],
    [{ cGxhbnRlZDEyMw: '=' }, {}, "field's name"],
    [{ cGxhbnRlZDEyMzQ: '' }, {}, "field's name"],
  ]) {
    await rejectsWith(
      'bad_input',
      world.put('new', values, more),
      new RegExp(`^There seems to be .* in the ${part},`),
    );
  }
  await rejectsWith('bad_input', world.call('secrets.ask', { id: TOKEN }), /in the id,/);
  await rejectsWith(
    'bad_input',
    world.call('secret.rename', { id: 'notion', to: TOKEN, ...PROOF }),
    /in the id,/,
  );
  assert.deepEqual(await world.call('secrets.list', { glob: 'new' }), []);

  await world.put(
    'db',
    { password: 'postgres', api_key: '' },
    { username: 'postgres', url: 'postgres://postgres@localhost:5432/a@b' },
  );
  await world.put(
    'aws',
    { value: 'x' },
    { username: 'AKIAIOSFODNN7EXAMPLE', url: 'https://example.com:8443/?key=name' },
  );
  assert.equal((await world.call('secrets.list', { glob: '*' })).length, 5);
});
