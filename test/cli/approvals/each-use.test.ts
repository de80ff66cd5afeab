import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { mcpClient, userWithApi } from '../../support/mcp.ts';
import { needs } from '../../support/needs.ts';
import { until } from '../../support/processes.ts';
import { userWithSecrets } from '../../support/user.ts';

async function markedIds(user) {
  return (await user.json('secrets list')).flatMap(({ id, approve }) => (approve === 'each-use' ? id : []));
}

test('each way to use an each-use secret costs one request, each time', needs(), async (t) => {
  const { user, human, approve } = await userWithApi(t);
  await human('secret.put', { id: 'api', approve: 'each-use' });
  await human('secret.put', { id: 'slack', approve: 'each-use' });
  const mcp = await mcpClient(user);
  const exitCode = async (line) => (await user.run(line)).code;
  const uses = [
    [0, () => exitCode('run -s slack -- true')],
    [0, () => exitCode('run --proxy -s api -s slack -- true')],
    [0, () => exitCode('http api /a')],
    [0, () => exitCode('http api DELETE /a')],
    [200, async () => (await mcp.settle('http_request', { secret: 'api', url: '/a' })).status],
    [
      0,
      async () =>
        (await mcp.settle('run_command', { command: ['env'], variables: { A: 'slack' }, reason: 'test' }))
          .exit_code,
    ],
  ];
  for (const [index, [success, use]] of [...uses, ...uses].entries()) {
    const outcome = use();
    await until(async () => (await human('requests.list', {})).length > 0, String(use));
    await approve(index + 1, { seconds: 3600 });
    assert.equal(await outcome, success, String(use));
    assert.equal((await human('requests.list', { all: true })).length, index + 1, String(use));
  }
  assert.deepEqual(await human('grants.list', {}), []);
  assert.match(
    await user.ok('audit list --action secret.read'),
    /slack .*shop +token; env\n.*slack .*shop +token; true\n/s,
  );
});

test('a run that gave up is approved for that very command alone', async (t) => {
  const user = await userWithSecrets(t);
  assert.match(
    await user.ok(['secret', 'put', 'slack', '--approve', 'each-use', ...user.proof]),
    /asked at each use/,
  );
  assert.match(await user.ok('secret show slack'), /approve +each-use/);
  assert.match(await user.ok('secrets list'), /slack .* each-use/);
  const run = (program) => user.run(`run --wait 0 -s slack -s notion -- ${program}`);
  const pending = await run('true');
  assert.equal(pending.code, 125);
  assert.match(pending.stderr, /requests wait 1, and then repeat the very same command/);
  const decided = await user.ok(['requests', 'approve', '1', 'all', '--remember', ...user.proof]);
  assert.match(decided, /Gave slack to \S+ \(pid \d+\), for one use within/);
  assert.match(decided, /Gave notion to every agent in \S+shop, remembered for 30 days\./);
  assert.deepEqual(
    [(await run('env')).code, (await run('true')).code, (await run('true')).code],
    [125, 0, 125],
  );
});

test('protect suggests the mark for production, sets it then or later, and keeps it', async (t) => {
  const user = await userWithSecrets(t);
  const write = (name, value) => writeFileSync(join(user.project, name), `API_KEY=${value}-0123456789\n`);
  write('.env.products', 'one');
  write('.env.prod.local', 'two');
  write('.env.production', 'three');
  assert.doesNotMatch(await user.ok('protect .env.products --prefix dev'), /each-use/);
  await user.ok('protect .env.production --prefix live --approve each-use');
  assert.deepEqual(await markedIds(user), ['live/API_KEY']);

  const [, advised] = /agent-password (protect .*)/.exec(
    await user.ok('protect .env.prod.local --prefix local'),
  );
  await user.grant('local/API_KEY');
  await user.fails(5, advised);
  await user.prove(advised);
  assert.deepEqual(await user.json('grants list'), []);
  write('.env.production', 'four');
  await user.prove('protect .env.production --prefix live --overwrite');
  assert.deepEqual(await markedIds(user), ['live/API_KEY', 'local/API_KEY']);

  assert.match(
    (await user.fails(5, 'protect .env.production --approve normal')).message,
    /stop asking at each use/,
  );
  await user.prove('protect .env.production --approve normal');
  assert.deepEqual(await markedIds(user), ['local/API_KEY']);
});

test('the mark survives exports, imports and backups, or the export says that it does not', async (t) => {
  const { user, human } = await userWithApi(t);
  const marked = ['github', 'notion'];
  const mark = async (approve) => {
    for (const id of marked) {
      await human('secret.put', { id, approve });
    }
  };
  const backupKey = '--key-file backup.key';
  const saved = async (name) => {
    await user.prove(`export --format json -o ${name}.json`);
    await user.prove(`backup create -o ${name}.apbackup ${backupKey}`);
    return [`import ${name}.json`, `backup restore ${name}.apbackup ${backupKey}`];
  };
  const withoutMarks = await saved('before');
  await mark('each-use');
  const withMarks = await saved('after');
  for (const format of ['csv', 'env']) {
    const { warnings } = await user.prove(`export notion --format ${format} -o notion.${format}`);
    assert.match(warnings.join(), /notion is marked each-use, which this format cannot say/);
  }
  for (const command of [...withoutMarks, 'import notion.csv']) {
    await user.prove(`${command} --on-conflict overwrite`);
    assert.deepEqual(await markedIds(user), marked, command);
  }
  for (const command of withMarks) {
    await mark('normal');
    await user.prove(`${command} --on-conflict overwrite`);
    assert.deepEqual(await markedIds(user), marked, command);
  }
  await user.prove('import after.json --prefix copy/');
  assert.deepEqual(await markedIds(user), ['copy/github', 'copy/notion', ...marked]);
});
