import assert from 'node:assert/strict';
import { test } from 'node:test';
import { EARLIER_PRESETS } from '../../core/presets/earlier-presets.ts';
import { PRESETS } from '../../core/presets/presets.ts';
import { connectToBroker, exchange } from '../../core/socket/client.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { PASSPHRASE } from '../support/scratch.ts';

test(
  'a stricter preset is reviewed in the form, and a request shows the result',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, page } = await appWithSecrets(t, { tray: false });
    const ask = async (method, params) => exchange(await connectToBroker(user.appDir), method, params);
    const rules = Object.fromEntries(EARLIER_PRESETS).github;
    await ask('secret.put', { id: 'github', rules, passphrase: PASSPHRASE });

    await app.goTo('Vault');
    await app.button(/^Review/).scrollIntoViewIfNeeded();
    await desktop.screenshot('preset-stricter');
    await app.button(/^Review/).click();
    await page.getByLabel('Let a path hold %2F').check();
    await desktop.screenshot('preset-review');
    assert.deepEqual((await ask('secret.show', { id: 'github' })).rules, rules);
    await app.button('Save rules').click();
    await app.givePassphrase();
    await page.getByRole('region', { name: 'Rules' }).getByText('encoded slashes').scrollIntoViewIfNeeded();
    await desktop.screenshot('preset-applied');
    assert.equal(await app.button(/^Review/).count(), 0);
    assert.deepEqual((await ask('secret.show', { id: 'github' })).rules, {
      ...rules,
      ask: [...new Set([...rules.ask, ...PRESETS.github.rules.ask])],
      encodedSlashes: true,
    });

    await ask('secrets.request', { references: ['github'], level: 'use', requester: 'codex' });
    await app.panel.button(/^Details/).click();
    await app.panel.sees('encoded slashes allowed');
    await desktop.screenshot('preset-request');
    await app.panel.page.getByText('kinds of call').click();
    await app.panel.sees('POST /**/transfer');
    await desktop.screenshot('preset-request-open');
  },
);
