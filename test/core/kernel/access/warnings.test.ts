import assert from 'node:assert/strict';
import { test } from 'node:test';
import { UNVERIFIED } from '../../../../core/kernel/callers/identify.ts';
import { labelFits } from '../../../../core/kernel/requests/warnings.ts';
import { agentCaller, brokerWithSecrets, PROOF } from '../../../support/broker.ts';

test('a label fits a process that shares a telling word with it', () => {
  for (const [label, name] of [
    ['codex', 'codex'],
    ['Claude Code', 'claude'],
    ['claude', 'claude-code'],
    ['codex-2', 'codex'],
    ['agent', 'agent'],
  ]) {
    assert.ok(labelFits(label, name), label);
  }
  for (const [label, name] of [
    ['codex', 'postinstall'],
    ['codex', 'code'],
    ['claude-code', 'evil-code'],
    ['cоdex', 'codex'],
    ['cursor-agent', 'agent'],
  ]) {
    assert.ok(!labelFits(label, name), label);
  }
});

test('a request warns of a false label, an own secret and a first time, and otherwise of nothing', async (t) => {
  const world = await brokerWithSecrets(t);
  const warnings = async (requester, caller) =>
    (await world.request(['slack'], { requester }, { caller })).warnings;
  const kinds = async (...who) => (await warnings(...who)).map(({ kind }) => kind);
  assert.deepEqual(await kinds('claude', agentCaller(1, 'claude')), ['first-time']);
  await world.call('requests.deny', { request: 1 });
  assert.deepEqual(await kinds('claude', agentCaller(1, 'claude')), ['denied-before', 'first-time']);
  await world.call('requests.approve', { request: 2, selection: 'all', ...PROOF });
  assert.deepEqual(await kinds('claude', agentCaller(2, 'claude')), []);
  assert.deepEqual(await kinds('claude', UNVERIFIED), ['unverified']);
  assert.deepEqual(
    (await warnings('claude', agentCaller(3, 'codex'))).map(({ text }) => text),
    ['The process is "codex", but it calls itself "claude".', 'codex itself added slack to the vault.'],
  );
});
