/** The two tools that act on this machine, outside the agent's sandbox. */
import assert from 'node:assert/strict';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { mcpClient, userWithApi } from '../../support/mcp.ts';
import { isAlive, until } from '../../support/processes.ts';
import { VALUES } from '../../support/user.ts';

const POSIX = { skip: process.platform === 'win32' };
const variables = { SLACK_TOKEN: 'slack:token' };

async function envFileSteps(t, { user, human, patient: { call } }) {
  const write = (path, more) => call('write_env_file', { path, variables, ...more });
  const inProject = (path) => join(user.project, path);

  await t.test('needs the level read, and is private', async () => {
    await user.grant('slack --level run');
    assert.match((await write('.env')).error.hint, /request_secrets with .*"level":"read"/);
    await user.grant('slack');
    assert.deepEqual((await write('.env')).variables, ['SLACK_TOKEN']);
    assert.ok(readFileSync(inProject('.env'), 'utf8').includes(`SLACK_TOKEN='${VALUES.slack}'`));
    assert.equal(statSync(inProject('.env')).mode & 0o777, 0o600);
    assert.deepEqual((await write('.env', { variables: { NODE_AUTH_TOKEN: 'slack' } })).dropped, [
      'SLACK_TOKEN',
    ]);
  });

  await t.test('stays in the project, under a harmless name', async () => {
    const outside = join(user.home, 'outside');
    const folders = [outside, ...['.git', '.gemini', 'node_modules'].map(inProject)];
    for (const folder of folders) {
      mkdirSync(folder);
    }
    symlinkSync(outside, inProject('out'));
    symlinkSync(inProject('.git'), inProject('git'));
    symlinkSync(join(outside, 'a'), inProject('link.env'));
    writeFileSync(inProject('mine.env'), 'A=1\n');
    const paths =
      '../a.env out/a.env git/a.env .git/a.env .gemini/.env node_modules/.env .envrc .env.js Makefile link.env mine.env';
    for (const path of [...paths.split(' '), join(outside, '.env')]) {
      const { error } = await write(path);
      assert.match(error?.code, /against_rules|bad_input/, path);
      assert.doesNotMatch(error.hint, /--force/);
    }
    assert.deepEqual(
      folders.flatMap((folder) => readdirSync(folder)),
      [],
    );
    assert.equal(readFileSync(inProject('mine.env'), 'utf8'), 'A=1\n');
    for (const cwd of [user.home, user.dir]) {
      const wide = await mcpClient(user, { cwd });
      assert.match(
        (await wide.call('write_env_file', { path: '.env', variables })).error.message,
        /too wide/,
      );
    }
  });

  await t.test("cannot make code of the agent's own secret", async () => {
    const fields = [
      { name: 'quoted', value: "'$(id)" },
      { name: 'lines', value: 'a\nNODE_OPTIONS=--require=./a.js' },
    ];
    await human('secret.put', { id: 'own', type: 'note', fields });
    await user.grant('own');
    for (const more of [
      ...['NODE_OPTIONS', 'PATH', 'LD_PRELOAD', 'GIT_CONFIG_KEY_0', 'https_proxy'].map((name) => ({
        variables: { [name]: 'own:quoted' },
      })),
      { variables: { A: 'own:quoted' }, format: 'dotenv' },
      { variables: { A: 'own:quoted' }, format: 'docker' },
      { variables: { A: 'own:lines' } },
    ]) {
      assert.equal((await write('own.env', more)).error?.code, 'against_rules', JSON.stringify(more));
    }
    assert.equal(existsSync(inProject('own.env')), false);
  });
}

async function commandSteps(t, { user, human, approve, patient }) {
  const hasty = await mcpClient(user, { args: ['--wait', '1'] });
  const shell = (script, more) => ({ command: ['sh', '-c', script], variables, reason: 'testing', ...more });

  /** Approves the command while the call waits. */
  async function approved({ call }, values, options) {
    const answer = call('run_command', values, options);
    answer.catch(() => undefined);
    const [{ id }] = await until(() => human('requests.list').then((all) => all.length > 0 && all));
    await approve(id);
    return { answer };
  }

  const run = async (values) => (await approved(patient, values)).answer;

  await t.test('runs only as it was approved, and once', async () => {
    mkdirSync(join(user.project, 'a'));
    mkdirSync(join(user.project, 'b'));
    symlinkSync('a', join(user.project, 'link'));
    writeFileSync(join(user.project, 'a', '.env'), 'FROM_FILE=yes\n');
    const wanted = shell(
      'echo "$SLACK_TOKEN [$FROM_FILE]"; cat; pwd; echo $SLACK_TOKEN | base64 >&2; exit 3',
      { folder: 'a' },
    );
    const { request } = await hasty.settle('run_command', wanted);
    const real = realpathSync(join(user.project, 'a'));
    assert.deepEqual((await approve(request)).exact.facts[2], ['Folder', real]);

    rmSync(join(user.project, 'link'));
    symlinkSync('b', join(user.project, 'link'));
    const others = [{ command: ['sh', '-c', 'env'] }, { folder: 'link' }, { variables: { OTHER: 'slack' } }];
    for (const other of await Promise.all(
      others.map((change) => hasty.settle('run_command', { ...wanted, ...change })),
    )) {
      assert.equal(other.status, 'pending');
      await human('requests.deny', { request: other.request });
    }

    const { exit_code, text, isError } = await patient.call('run_command', wanted);
    assert.deepEqual([exit_code, isError], [3, true]);
    assert.match(
      text,
      new RegExp(`^stdout:\\n\\S*SLACK_TOKEN\\S* \\[\\]\\n${real}\\n\\nstderr:\\n\\S*SLACK_TOKEN`),
    );
    await human('requests.deny', { request: (await hasty.settle('run_command', wanted)).request });
  });

  await t.test('is approved whole, and for the program that its name stood for', async () => {
    const program = join(realpathSync(user.project), 'one.sh');
    const link = join(user.project, 'tool');
    writeFileSync(program, '#!/bin/sh\n', { mode: 0o755 });
    symlinkSync(program, link);
    const wanted = shell('', { command: ['./tool'], variables: { ...variables, OTHER: 'notion' } });
    const { request } = await hasty.settle('run_command', wanted);
    for (const part of [{ selection: '1', denyRest: true }, { level: 'use' }]) {
      await assert.rejects(approve(request, part), /needs all of its items/);
    }
    const isWarned = ({ warnings }) => warnings.some(({ kind }) => kind === 'own-program');
    const shown = await approve(request);
    assert.deepEqual([shown.exact.facts[1], isWarned(shown)], [['Program', program], true]);
    rmSync(link);
    symlinkSync('/bin/sh', link);
    const other = await hasty.settle('run_command', wanted);
    assert.equal(other.status, 'pending');
    assert.equal(isWarned(await human('requests.deny', { request: other.request })), false);
  });

  await t.test('has its output bounded, or withheld if it cannot be masked', async () => {
    const long = await run(shell('echo first; yes $SLACK_TOKEN | head -20000; echo last'));
    assert.match(
      long.text,
      /^stdout:\nfirst\n[\s\S]{1,5000}\[cut: \d+ bytes left out\][\s\S]{1,11000}last\n$/,
    );
    await human('secret.put', { id: 'pin', type: 'note', fields: [{ name: 'value', value: '4711' }] });
    const short = await run(shell('echo $PIN', { variables: { PIN: 'pin' } }));
    assert.deepEqual([short.text, short.exit_code], ['', 0]);
    assert.match(short.withheld, /PIN is too short/);
    assert.equal(
      (await patient.call('run_command', shell('', { command: ['no-such-program'] }))).error.code,
      'no_such_command',
    );
  });

  const lingering = (name, more) => shell(`sleep 120 & echo $! > ${name}; wait`, more);
  const pidIn = (name) => {
    const path = join(user.project, name);
    return until(() => existsSync(path) && Number(readFileSync(path, 'utf8')));
  };

  await t.test('takes its group along at a time-out, at its own end and when cancelled', async () => {
    assert.equal((await run(lingering('late', { timeout_seconds: 1 }))).status, 'timed_out');
    assert.equal((await run(shell('sleep 120 & echo $! > left'))).exit_code, 0);
    const controller = new AbortController();
    await approved(patient, lingering('cancelled'), { signal: controller.signal });
    const pids = await Promise.all(['late', 'left', 'cancelled'].map(pidIn));
    controller.abort();
    await until(() => !pids.some(isAlive));
  });

  await t.test('ends with the server, however that ends', async () => {
    for (const [name, end] of [
      ['closed', ({ client }) => client.close()],
      ['killed', ({ transport }) => process.kill(transport.pid, 'SIGKILL')],
    ]) {
      const server = await mcpClient(user);
      await approved(server, lingering(name));
      const pid = await pidIn(name);
      // Once it answers again, it is past starting the command.
      await server.client.listTools();
      await end(server);
      await until(() => !isAlive(pid), `the command of a server that was ${name}`);
    }
  });
}

test('on this machine', POSIX, async (t) => {
  const world = await userWithApi(t);
  const shared = { ...world, patient: await mcpClient(world.user) };
  await t.test('an env file', (inner) => envFileSteps(inner, shared));
  await t.test('a command', (inner) => commandSteps(inner, shared));
});
