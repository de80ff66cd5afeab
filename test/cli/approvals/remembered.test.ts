/** Remembered approvals across a real restart of the broker. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BrokerClient } from '../../../cli/broker-client.ts';
import { waitFor } from '../../../cli/waiting.ts';
import { startAgent } from '../../support/agent.ts';
import { needs } from '../../support/needs.ts';
import { PASSPHRASE } from '../../support/scratch.ts';
import { ask, gets, workplace } from './workplace.ts';

test(
  'a remembered approval serves its repository and worktree after one unlock',
  needs('terminal'),
  async (t) => {
    const { user, shop, blog, worktree, proved } = await workplace(t);
    const agents = [
      startAgent(user, 'claude', shop),
      startAgent(user, 'codex', worktree),
      startAgent(user, 'codex', blog),
    ];
    const [claude, inWorktree, inBlog] = agents;
    await ask(claude, 'slack notion github');
    assert.match(
      await proved('requests approve 1 1 --remember --for 7d'),
      /Gave slack to every agent in \S+shop, remembered for 7 days\.\nA project guards.*\nWhile the vault is unlocked/,
    );
    await proved('requests approve 1 2');
    const cutOff = assert.rejects(waitFor(new BrokerClient(user.appDir), 1, 600), {
      code: 'unreachable',
      message: 'The broker stopped, and request 1 ended with it.',
      hint: 'Nothing was started. Ask again.',
    });
    assert.deepEqual((await user.ok('broker stop')).split('\n'), [
      'Stopped the broker.',
      'That ended:',
      '  what was approved for every agent: notion',
      '  request 1 of "me": github',
      'Kept for the next unlock: 1 remembered approval.',
      '',
    ]);
    await cutOff;

    assert.equal((await claude.run('secrets list')).code, 0);
    assert.match((await claude.run('requests wait 1')).stderr, /restart/);
    assert.match(
      await user.ok('session status'),
      /Paused, and not ended: 1 .*slack.*The last restart ended:.*for every agent: notion.*request 1/s,
    );
    assert.match(
      await user.ok('grants list'),
      /slack .* every agent in \S+shop +remembered, paused +never +\d{4}-[\d :-]+\n$/,
    );
    assert.match(
      await proved('vault unlock --leave-paused'),
      /^The vault is unlocked\.\nPaused, and not ended/,
    );
    assert.deepEqual(await gets('slack', ...agents), [4, 4, 4]);

    const terminal = user.onTerminal([...user.program, 'vault', 'unlock']);
    await terminal.sees(`${shop} (read): slack`);
    await terminal.sees('Passphrase: ');
    terminal.type(`${PASSPHRASE}\r`);
    await terminal.sees('Resumed 1 remembered approval:');
    assert.deepEqual(await gets('slack', ...agents), [0, 0, 4]);
    const covered = await inWorktree.run('secrets request slack --requester codex');
    assert.match(covered.stdout, /Gave slack to every agent in \S+shop, by an earlier approval/);
    assert.match(covered.stderr, /nothing to wait for/);
    assert.equal((await ask(inBlog, 'slack')).status, 'pending');

    assert.match(
      await user.ok('session clear'),
      /have ended\.\nPaused, and not ended: 1 remembered approval/,
    );
    assert.deepEqual(await gets('slack', claude), [4]);
    assert.match(await user.ok('session close'), /locked\.\nPaused, and not ended: 1 remembered approval/);
    await user.ok('grants revoke slack');
    assert.equal(await proved('vault unlock'), 'The vault is unlocked.\n');
    assert.deepEqual(await gets('slack', claude), [4]);
  },
);
