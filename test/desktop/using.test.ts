import assert from 'node:assert/strict';
import { test } from 'node:test';
import axe from 'axe-core';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';

test(
  'a missing secret is typed and approved in one step, and a run shows its command',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, page } = await appWithSecrets(t);
    const codex = startAgent(user);
    const approve = async (name) => {
      await page.evaluate(axe.source);
      assert.deepEqual(await page.evaluate(async () => (await axe.run()).violations.map(({ id }) => id)), []);
      await desktop.screenshot(name);
      await app.button('Approve 1').click();
      await desktop.acceptDialog();
      await app.givePassphrase();
    };
    const asking = codex.run(
      'secrets ask shop/STRIPE_KEY --requester codex --level read --reason "checkout tests" --wait',
    );
    await page.getByLabel('Value of value').click();
    assert.ok(await app.button('Approve').isDisabled());
    // Its letters and digits are shortcuts everywhere else on this screen.
    await page.keyboard.type('planted-a1,n2');
    await approve('ask');
    assert.equal((await asking).code, 0);
    assert.equal(await user.ok('secrets get shop/STRIPE_KEY'), 'planted-a1,n2\n');

    const running = codex.run('run -s slack -- printenv SLACK_TOKEN');
    await app.sees('printenv SLACK_TOKEN');
    await page.getByRole('checkbox', { name: 'slack' }).check();
    await approve('run');
    assert.equal((await running).stdout, '[REDACTED:SLACK_TOKEN]\n');
    const [asked, ran] = await app.dialogTexts();
    assert.match(asked, /Stores new values for: value/);
    assert.match(ran, /slack \(run\): token.*It says it will run: printenv SLACK_TOKEN/s);
  },
);
