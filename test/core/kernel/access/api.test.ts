/** What a handler can do with the kernel's API on an unlocked vault, when it holds no proof. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as api from '../../../../core/kernel/api.ts';
import { brokerWithSecrets } from '../../../support/broker.ts';

const CALLER = { name: 'handler', pid: null };
const NEW = { id: 'new', type: 'api_key', fields: [{ name: 'value', value: 'own-value' }], removeFields: [] };

test('nothing that widens access works without a proof', async (t) => {
  const world = await brokerWithSecrets(t);
  const vault = world.broker.file.open();
  const slack = api.requireSecret(vault, 'slack');
  const references = [{ name: 'other', target: 'op://vault/item/field' }];
  for (const [name, attempt] of Object.entries({
    'a tool': () => api.writeRecord(vault, 'tool', 'name', {}),
    'a model': () => api.writeRecord(vault, 'model', 'name', {}),
    'the company proxy': () => api.replaceProxyRecord(vault, 'company', {}),
    'a weaker setting': () => world.broker.autoLock.saveSettings({ idleLockSeconds: null }),
    'a reference': () => api.putSecret(vault, { ...NEW, references }, undefined, CALLER),
    'a new version': () => api.putSecret(vault, { ...NEW, id: 'slack' }, slack, CALLER),
    'a renamed secret': () => api.writeRow(vault, { ...slack, id: 'other' }),
    pruning: () => api.pruneAudit(vault, api.cutBefore(vault, Date.now())),
  })) {
    await assert.rejects(async () => attempt(), /needs a proof of presence/, name);
  }
});

test('reading back a new secret gives that secret alone', async (t) => {
  const world = await brokerWithSecrets(t);
  const vault = world.broker.file.open();
  const added = api.putSecret(vault, NEW, undefined, CALLER);
  Object.assign(added, api.requireSecret(vault, 'slack'));
  assert.deepEqual([...api.readBack(vault, added)], [['value', 'own-value']]);
});
