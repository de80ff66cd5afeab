/** Who gets an approval, and what the commands say about it. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startAgent } from '../../support/agent.ts';
import { mcpClient, userWithApi } from '../../support/mcp.ts';
import { needs } from '../../support/needs.ts';
import { endProcess, until } from '../../support/processes.ts';
import { ask, gets, workplace } from './workplace.ts';

test('an approval names its holder and term, and serves that holder alone', needs(), async (t) => {
  const { user, shop, blog, worktree, proved } = await workplace(t);
  const agents = [shop, worktree, blog].map((folder) => startAgent(user, 'claude', folder));
  const [asker] = agents;
  await ask(asker, 'github slack notion');
  for (const flags of ['--this-agent --this-project', '--remember --once', '--remember --this-agent']) {
    await user.fails(2, `requests approve 1 all ${flags}`);
  }
  assert.ok(
    (await proved('requests approve 1 1 --this-agent')).includes(
      `Gave github to claude (pid ${asker.pid}), until it exits or`,
    ),
  );
  assert.match(
    await proved('requests approve 1 2 --this-project'),
    /\n\nGave slack to every agent in \S+shop, until agent-password quits\.\nA project guards against accidents.*\n$/,
  );
  const shared = await user.run(['requests', 'approve', '1', '3', '--for', '30d', ...user.proof]);
  assert.match(shared.stdout, /Gave notion to every agent, for 30 days, or until agent-password quits\./);
  assert.match(shared.stderr, /Every agent is the default here/);
  assert.deepEqual(await gets('github', ...agents), [0, 4, 4]);
  assert.deepEqual(await gets('slack', ...agents), [0, 0, 4]);
  assert.deepEqual(await gets('notion', ...agents), [0, 0, 0]);
  const grants = await user.ok('grants list');
  assert.match(
    grants,
    /github .* claude \(pid \d+\) +this session +\d{4}-.* when the agent exits, or when the broker stops/,
  );
  assert.match(grants, /notion .* every agent +this session .* \d{4}-[\d :-]+, or when the broker stops/);
});

test('a denial says what it ended, and a withdrawal ends nothing', needs(), async (t) => {
  const { user, proved } = await workplace(t);
  const [claude, gemini] = [startAgent(user, 'claude'), startAgent(user, 'gemini')];
  await ask(claude, 'slack');
  await proved('requests approve 1 all');

  await ask(gemini, 'slack');
  assert.match(
    (await gemini.run('requests deny 2')).stdout,
    / withdrawn .*\n\nThe asker withdrew its request for slack/,
  );
  const told = await gemini.run('requests wait 2');
  assert.equal(told.code, 4);
  assert.match(told.stderr, /withdrawn, not denied: slack\.\nRequest it again/);

  await ask(claude, 'slack', '--reason again');
  await ask(gemini, 'notion');
  assert.match(
    await user.ok('requests show 3'),
    /It already holds slack \(read: token\) through grant 1, for every agent/,
  );
  await user.fails(2, 'requests deny all 1');
  assert.match(
    await user.ok(['requests', 'deny', 'all', '--note', 'not today']),
    /^Request 3: Denied slack to claude .*\n {2}It no longer gets slack .* grant 1,.*\nRequest 4: Denied notion to gemini/,
  );
  assert.deepEqual(await gets('slack', claude, gemini), [4, 0]);
  assert.match(await user.ok('grants list'), /every agent, except claude/);
  assert.match(
    await user.ok('audit list --agent claude'),
    /request\.deny +slack .*shop +level read .*"not today"/,
  );
  assert.deepEqual(await user.json('requests deny all'), []);
});

test('the queue tells copies of one agent apart, and cuts no id', needs(), async (t) => {
  const { user, shop, blog, worktree } = await workplace(t);
  const ids = ['A', 'B', 'C'].map((end) => `shop/apps/storefront/production/STRIPE_WEBHOOK_SECRET_${end}`);
  const agents = [shop, worktree, blog].map((folder) => startAgent(user, 'claude', folder));
  for (const [index, id] of ids.entries()) {
    await user.ok(
      `secret put ${id} --type api_key --generate value --approve ${index === 1 ? 'each-use' : 'normal'}`,
    );
    await ask(agents[index], `${id} slack`);
  }
  await endProcess(agents[2].pid);
  const list = await until(async () => {
    const text = await user.ok('requests list');
    return text.includes('has exited') && text;
  });
  const rows = list
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((row) => row.split(/ {2,}/).slice(3));
  const [first, second, third] = agents.map(({ pid }) => `claude (pid ${pid})`);
  assert.deepEqual(rows, [
    [first, shop, `${ids[0]} and 1 more`],
    [second, `${shop} (in ${worktree})`, `${ids[1]} and 1 more`, `each use: ${ids[1]}`],
    [third, blog, `${ids[2]} and 1 more`, 'the asker has exited'],
  ]);
  assert.match(await user.ok('requests show 3'), /which has exited.*Project +\S+blog/s);
});

test('through MCP, the agent that asked is served, with the commands that it runs', needs(), async (t) => {
  const { user, approve } = await userWithApi(t);
  const [claude, codex] = await Promise.all(['claude', 'codex'].map((agent) => mcpClient(user, { agent })));
  await claude.settle('request_secrets', { secrets: ['api'], reason: 'test' });
  assert.equal((await approve(1, { thisAgent: true })).caller.name, 'claude');
  const call = { secret: 'api', url: '/a' };
  assert.equal((await claude.settle('http_request', call)).status, 200);
  assert.equal((await codex.settle('http_request', call)).error.code, 'not_approved');

  const command = [...user.program, '--app-dir', user.appDir, 'http', 'api', '/a'];
  const exitCodes = [];
  for (const [index, client] of [claude, codex].entries()) {
    const running = client.settle('run_command', {
      command,
      variables: { SLACK: 'slack:token' },
      reason: 'test',
    });
    await until(async () => (await user.json('requests list')).length === 1);
    await approve(index + 2, { thisAgent: true });
    exitCodes.push((await running).exit_code);
  }
  assert.deepEqual(exitCodes, [0, 4]);
});
