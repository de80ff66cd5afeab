/** The broker's own terminal, on a real pseudo-terminal. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { holderChoices, parseAnswer } from '../../../cli/headless/answer.ts';
import { UNVERIFIED } from '../../../core/kernel/callers/identify.ts';
import { startAgent } from '../../support/agent.ts';
import { needs } from '../../support/needs.ts';
import { endProcess } from '../../support/processes.ts';
import { PASSPHRASE } from '../../support/scratch.ts';
import { ask, gets, workplace } from './workplace.ts';

function openConsole(user) {
  const terminal = user.onTerminal([...user.program, 'broker', 'start', '--headless', '--foreground']);
  return {
    ...terminal,
    async answer(question, text) {
      await terminal.sees(question);
      terminal.type(`${text}\r`);
    },
    /** Presses Ctrl-C, and returns all that was shown. */
    async stop() {
      terminal.type('\x03');
      const { code, stdout } = await terminal.finished;
      assert.equal(code, 0);
      assert.doesNotMatch(stdout, /horse|battery|planted/);
      return stdout;
    },
  };
}

test('answers name one holder, and only the human widens it for an agent with no name', () => {
  const terms = (line) => {
    const { holder, choices } = parseAnswer(line);
    return [choices.selection, holder, choices.remember, choices.seconds];
  };
  assert.deepEqual(terms('1, 3 15m this-agent'), ['1, 3', 'agent', false, 900]);
  assert.deepEqual(terms('all Always project 1d'), ['all', 'project', true, 86_400]);
  assert.throws(() => parseAnswer('all always everyone'), /two holders/);
  const request = { caller: UNVERIFIED, project: null };
  assert.throws(() => holderChoices(request, undefined), { message: /cannot name/, hint: /add everyone,/ });
  assert.deepEqual(holderChoices(request, 'session'), { thisAgent: false, thisProject: false });
});

test(
  'the console gives to the asker by default, and says what changes under a prompt',
  needs('terminal'),
  async (t) => {
    const { user, blog } = await workplace(t);
    const [claude, codex, gemini] = [
      startAgent(user, 'claude'),
      startAgent(user, 'codex'),
      startAgent(user, 'gemini', blog),
    ];
    const desk = openConsole(user);
    await desk.sees('Waiting for requests');
    await ask(claude, 'slack');
    await desk.answer('items of request 1?', 'all');
    await desk.answer('Passphrase: ', PASSPHRASE);
    await desk.sees(`Gave slack to claude (pid ${claude.pid}), until it exits`);
    assert.deepEqual(await gets('slack', claude, codex), [0, 4]);

    await ask(codex, 'notion');
    await desk.answer('items of request 2?', 'all everyone');
    await desk.sees('Passphrase: ');
    desk.type(PASSPHRASE.slice(0, 4));
    await codex.run('requests deny 2');
    await desk.answer('Request 2 was withdrawn. Press Enter', PASSPHRASE.slice(4));
    await desk.sees('Nothing was approved.');

    await ask(codex, 'github');
    await desk.answer('items of request 3?', 'all');
    await desk.sees('Passphrase: ');
    await endProcess(codex.pid);
    await desk.answer('The agent behind request 3 has exited.', PASSPHRASE);
    await desk.sees('Nothing was approved.');
    await desk.answer('items of request 3?', 'all');
    await desk.sees('The agent that asked has exited. To approve it anyway, add project');
    await desk.answer('items of request 3?', 'all project');
    await desk.answer('Passphrase: ', PASSPHRASE);
    await desk.sees('A project guards against accidents');
    assert.deepEqual(await gets('github', claude, gemini), [0, 4]);
    assert.deepEqual(await gets('notion', claude), [4]);

    await ask(claude, 'github notion');
    await desk.sees('by an earlier approval');
    await desk.answer('items of request 4?', 'deny 1,2');
    await desk.sees('It no longer gets github');
    assert.deepEqual(await gets('github', claude), [4]);

    await user.ok('vault lock');
    const { code, stderr } = await claude.run('secrets get slack');
    assert.equal(code, 5);
    assert.match(stderr, /Ask the human to unlock/);
    assert.doesNotMatch(stderr, /passphrase-file/);
    await desk.sees(`claude (pid ${claude.pid}) in`);
    await desk.sees('needs the vault unlocked to release slack.');
    await desk.answer('Unlock the vault? [Y/n]', '');
    await desk.answer('Passphrase: ', PASSPHRASE);
    await desk.sees('The vault is unlocked.');
    assert.deepEqual(await gets('slack', claude), [0]);

    await ask(gemini, 'notion');
    await desk.sees('items of request 5?');
    assert.match(
      await desk.stop(),
      /That ended:\s+what was approved for claude \(pid \d+\): slack\s+what was approved for every agent in \S+shop: github\s+request 5 of "me": notion/,
    );
  },
);

test(
  'the console offers no holder for what asks at each use, and says so if one is typed',
  needs('terminal'),
  async (t) => {
    const { user, proved } = await workplace(t);
    await proved('secret put slack --approve each-use');
    const desk = openConsole(user);
    await desk.sees('Waiting for requests');
    await ask(startAgent(user, 'claude'), 'slack');
    await desk.answer('items of request 1?', 'all always');
    await desk.sees('and is not remembered');
    await desk.answer('Passphrase: ', PASSPHRASE);
    await desk.sees('for one use');
    assert.doesNotMatch(await desk.stop(), /unless you add/);
  },
);

test('with remembered approvals a morning costs one passphrase', needs('terminal'), async (t) => {
  const { user, shop, blog, worktree } = await workplace(t);
  const agents = [
    startAgent(user, 'claude', shop),
    startAgent(user, 'codex', worktree),
    startAgent(user, 'codex', blog),
  ];
  const [claude, inWorktree, inBlog] = agents;
  const passphrasesIn = async (desk) => (await desk.stop()).match(/Passphrase: /g).length;

  let desk = openConsole(user);
  await desk.sees('Waiting for requests');
  await ask(claude, 'slack');
  await desk.answer('items of request 1?', 'all always 7d');
  await desk.answer('Passphrase: ', PASSPHRASE);
  await desk.sees('remembered for 7 days');
  await ask(claude, 'github');
  await desk.sees('items of request 2?');
  await desk.stop();

  await t.test('when the first request is covered', async () => {
    desk = openConsole(user);
    await desk.sees('request 2 of "me": github');
    await desk.sees('Unlock the vault and resume them?');
    const running = inWorktree.run('run -s slack -- true');
    await desk.sees('"codex" wants 1 secret');
    await desk.sees(`${shop} (read): slack`);
    await desk.answer('That also answers request 3. [Y/n]', '');
    await desk.answer('Passphrase: ', PASSPHRASE);
    await desk.sees('Gave slack to every agent in');
    assert.equal((await running).code, 0);
    assert.equal(await passphrasesIn(desk), 1);
  });

  await t.test('when the first request is for something new', async () => {
    desk = openConsole(user);
    await desk.sees('resume them?');
    await ask(inBlog, 'notion');
    await desk.answer('Approve which items', 'all');
    await desk.answer('with the same passphrase? [Y/n]', 'y');
    await desk.answer('Passphrase: ', PASSPHRASE);
    await desk.sees('Resumed 1 remembered approval.');
    assert.deepEqual(await gets('slack', ...agents), [0, 0, 4]);
    assert.equal(await passphrasesIn(desk), 1);
  });

  await t.test('and those that are left off stay off until the human resumes them', async () => {
    desk = openConsole(user);
    await desk.answer('resume them? [Y/n]', 'n');
    await ask(inBlog, 'notion');
    await desk.answer('Approve which items', 'all');
    await desk.answer('Passphrase: ', PASSPHRASE);
    await desk.sees('Approved: notion.');
    assert.deepEqual(await gets('slack', claude), [4]);
    await desk.answer('Waiting for requests', 'resume');
    await desk.sees(`${shop} (read): slack`);
    await desk.answer('Passphrase: ', PASSPHRASE);
    await desk.sees('Resumed 1 remembered approval.');
    assert.deepEqual(await gets('slack', claude), [0]);
  });
});
