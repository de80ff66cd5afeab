/** What becomes of secrets that were stored from an earlier version of a preset. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { EARLIER_PRESETS } from '../../../core/presets/earlier-presets.ts';
import { PRESETS } from '../../../core/presets/presets.ts';
import { connectToBroker, exchange } from '../../../core/socket/client.ts';
import { needs } from '../../support/needs.ts';
import { userWithSecrets } from '../../support/user.ts';

const EARLIER = Object.fromEntries(EARLIER_PRESETS);

test('doctor names a stricter preset, and its command keeps what the human edited', needs(), async (t) => {
  const user = await userWithSecrets(t);
  const edited = { ...EARLIER.github, hosts: ['git.corp.example'], allow: ['/api/v3/repos/shop/**'] };
  for (const [id, rules] of Object.entries({ plain: EARLIER.github, edited })) {
    const secret = { id, type: 'api_key', fields: [{ name: 'token', value: 'planted-0123456789' }], rules };
    await exchange(await connectToBroker(user.appDir), 'secret.put', secret);
  }
  const findings = async () => (await user.json('doctor')).checks.filter(({ name }) => name === 'preset');
  const rulesOf = async (id) => (await user.json(`secret show ${id}`)).rules;

  const found = await findings();
  assert.deepEqual(
    found.map(({ status, detail }) => `${status} ${detail.split(' ')[0]}`),
    ['warn edited', 'warn plain'],
  );
  assert.deepEqual(await rulesOf('plain'), EARLIER.github);
  const printed = (await user.ok('doctor')).match(/(?<=run: agent-password )secret put .*/g);
  for (const command of printed) {
    const script = `"$@" ${command} ${user.proof.join(' ')}`;
    const { code, stderr } = await user.spawn('sh', ['-c', script, 'sh', ...user.program]).finished;
    assert.equal(code, 0, stderr);
  }
  assert.deepEqual(await findings(), []);
  assert.deepEqual(await rulesOf('plain'), PRESETS.github.rules);
  assert.deepEqual(await rulesOf('edited'), {
    ...edited,
    ask: [...new Set([...edited.ask, ...PRESETS.github.rules.ask])],
  });
});

test('encoded slashes need proof, show in a request, and go with a change of preset', async (t) => {
  const user = await userWithSecrets(t);
  await user.prove('secret put slack --host api.example.com');
  await user.fails(5, 'secret put slack --encoded-slashes on');
  await user.prove('secret put slack --encoded-slashes on');
  assert.match(
    await user.ok('secrets request slack --level use --requester codex'),
    /encoded slashes: allowed/,
  );
  assert.deepEqual((await user.prove('secret put slack --preset slack')).rules, PRESETS.slack.rules);
});
