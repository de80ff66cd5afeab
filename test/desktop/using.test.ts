import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { accessibilityOf } from './accessibility.ts';

test(
  'a missing secret is typed and approved in one step, and a run shows its command',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, panel } = await appWithSecrets(t);
    const { check, violations } = await accessibilityOf(panel, desktop);
    const codex = startAgent(user);
    await codex.run('secrets ask shop/STRIPE_KEY --requester codex --level read --reason "checkout tests"');
    const box = panel.page.getByLabel(/^Value of /);
    await box.click();
    assert.ok(await panel.button('Allow').isDisabled());
    await panel.page.keyboard.type('typed before the lock');
    await panel.button(/^Show what you typed/).click();
    await user.ok('vault lock');
    await until(async () => (await box.inputValue()) === '', 'the lock to empty the box');
    assert.equal(await box.getAttribute('type'), 'password');

    await box.click();
    // Its digits would choose rows anywhere else in the panel.
    await panel.page.keyboard.type('planted-a1,n2');
    await check('This is not stored yet');
    await panel.page.keyboard.type(`\n${PASSPHRASE}\n`);
    await desktop.acceptDialog();
    await panel.sees('Allowed shop/STRIPE_KEY');
    assert.equal((await codex.run('secrets get shop/STRIPE_KEY')).stdout, 'planted-a1,n2\n');

    const running = codex.run('run -s slack -- printenv SLACK_TOKEN');
    await check('printenv SLACK_TOKEN');
    await panel.allow(2);
    assert.equal((await running).stdout, '[REDACTED:SLACK_TOKEN]\n');
    const [asked, ...others] = await app.dialogTexts();
    assert.match(asked, /Stores new values for: value/);
    assert.deepEqual([others, violations], [[], []]);
  },
);
