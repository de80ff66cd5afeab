import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as settle } from 'node:timers/promises';
import { SecretClipboard } from '../../electron/clipboard.ts';

test('the clipboard is cleared 30 s after the last copy, and only if it still holds that', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  // With promises, as in Electron 44 and later. The desktop tests use the real clipboard.
  const system = {
    text: '',
    readText: async () => system.text,
    writeText: async (text) => void Object.assign(system, { text }),
    clear: () => system.writeText(''),
  };
  const after = async (seconds) => {
    t.mock.timers.tick(seconds * 1000);
    await settle();
    return system.text;
  };
  const clipboard = new SecretClipboard(system);
  await clipboard.copy('first');
  await after(20);
  await clipboard.copy('second');
  assert.deepEqual([await after(29), await after(1)], ['second', '']);
  await clipboard.copy('third');
  system.text = "the human's own";
  assert.equal(await after(30), "the human's own");
});
