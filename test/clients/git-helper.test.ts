/** Real git, with `credential git` as its helper. */
import assert from 'node:assert/strict';
import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { succeed } from '../support/clients.ts';
import { helperUser } from '../support/credentials.ts';
import { startGitHost } from '../support/git-host.ts';
import { needs } from '../support/needs.ts';
import { newCertificates } from '../support/upstream.ts';

const TOKEN = 'planted-token-0123456789';
const OTHER_TOKEN = 'planted-other/token:9876543210';
const IDENTITY = '[user]\n\tname = Test\n\temail = test@example.com\n';

async function gitUser(t) {
  const user = await helperUser(t);
  const certificates = newCertificates();
  const root = join(user.dir, 'repositories');
  const caFile = user.write('ca.pem', certificates.ca);
  const start = (token) => startGitHost(t, { style: 'github', root, token, certificates });
  const [host, other] = [await start(TOKEN), await start(OTHER_TOKEN)];
  const git = (...words) => succeed(user, ['git', ...words]);
  user.env.GIT_SSL_CAINFO = caFile;
  user.write('.gitconfig', IDENTITY);
  await git('init', '--bare', '-b', 'main', join(root, 'shop.git'));
  await git('init', '-b', 'main');
  await git('commit', '--allow-empty', '-m', 'Start');
  await git('remote', 'add', 'origin', `${host.origin}/shop.git`);
  await git('config', 'push.default', 'current');
  return { user, host, other, git, caFile, push: (...words) => user.tool(['git', ...words, 'push']) };
}

const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '');

test('a plain git push', needs('git-lfs', 'openssl'), async (t) => {
  const { user, host, git, push, caFile } = await gitUser(t);
  await user.ok('setup git');
  await user.addLogin('forge', host.origin, 'alice', TOKEN);
  const agentPush = (agent) => agent.run('--version', 'git push && ');

  await t.test("raises one request in the agent's name, which then serves that agent alone", async () => {
    const [claude, codex] = ['claude', 'codex'].map((name) => startAgent(user, name));
    const { code, stderr, request } = await user.answering(
      () => agentPush(claude),
      'approve',
      '--this-agent',
    );
    assert.equal(code, 0, stderr);
    assert.match(stderr, /waiting for the human to approve request \d+ \(forge\)…\n.*requests wait \d+/);
    assert.deepEqual(
      [request.caller.name, request.caller.pid, request.requester],
      ['claude', claude.pid, 'claude'],
    );
    assert.deepEqual(
      request.items.map(({ id, fields, level }) => [id, fields, level]),
      [['forge', ['password'], 'read']],
    );

    await git('lfs', 'install');
    await git('lfs', 'track', '*.bin');
    writeFileSync(join(user.project, 'large.bin'), 'large');
    await git('add', '.');
    await git('commit', '-m', 'More');
    const count = await user.requestCount();
    const second = await agentPush(claude);
    assert.equal(second.code, 0, second.stderr);
    assert.equal(await user.requestCount(), count);
    assert.equal(host.objects.size, 1);
    const pushed = await git('-C', join(host.root, 'shop.git'), 'rev-parse', 'main');
    assert.equal(pushed.stdout, (await git('rev-parse', 'main')).stdout);

    const denied = await user.answering(() => agentPush(codex), 'deny');
    assert.equal(denied.code, 128);
    assert.match(denied.stderr, /denied forge.*told us to quit/s);
  });

  await t.test('stops when several secrets match, until a username or a choice picks one', async () => {
    await user.addLogin('forge-bob', host.origin, 'bob', 'planted-out-of-date');
    await user.grant('forge forge-bob');
    const { code, stderr } = await push();
    assert.equal(code, 128);
    assert.match(
      stderr,
      /Several secrets match https:\/\/localhost:\d+: forge, forge-bob\..*told us to quit/s,
    );
    assert.equal((await push('-c', 'credential.username=alice')).code, 0);
    await user.ok('setup git --secret forge');
    assert.equal((await push()).code, 0);
  });

  await t.test('reports a rejected login, and keeps it', async () => {
    const { code, stderr } = await push('-c', 'credential.username=bob');
    assert.equal(code, 128);
    assert.match(stderr, /rejected the login\. The vault keeps forge-bob unchanged/);
    assert.equal((await user.json('secret show forge-bob')).version, 1);
  });

  await t.test('asks each time for a secret that is approved at each use', async () => {
    await user.prove('secret put forge --approve each-use');
    for (const _round of [1, 2]) {
      const { code, stderr } = await user.answering(() => user.tool(['git', 'ls-remote']), 'approve');
      assert.equal(code, 0, stderr);
    }
  });

  await t.test('needs only the level use under run --proxy, with LFS too', async () => {
    const put = `secret put proxied --type api_key --field-stdin token --preset github --host ${host.host} --ca-file ${caFile}`;
    await user.ok(put, { input: TOKEN });
    await user.grant('proxied --level use');
    writeFileSync(join(user.project, 'larger.bin'), 'larger');
    await git('add', '.');
    await git('commit', '-m', 'Yet more');
    const count = await user.requestCount();
    await user.ok('run --proxy -s proxied -- git push');
    assert.equal(await user.requestCount(), count);
    assert.equal(host.objects.size, 2);
  });
});

test("git's other helpers", needs('git', 'openssl'), async (t) => {
  const { user, host, other, git, push } = await gitUser(t);
  const systemFile = join(user.dir, 'system-config');
  const stored = join(user.home, '.git-credentials');
  const keychain = join(user.dir, 'keychain');
  const socket = join(user.dir, 'cache', 'socket');
  // Stands in for the helper of macOS, and notes all that it is told.
  chmodSync(
    user.write('.local/bin/git-credential-osxkeychain', `#!/bin/sh\n{ echo "$1"; cat; } >> '${keychain}'\n`),
    0o755,
  );
  writeFileSync(systemFile, '[credential]\n\thelper = osxkeychain\n');
  user.write(
    '.gitconfig',
    `${IDENTITY}[credential]\n\thelper = store\n\thelper = cache --timeout 120 --socket ${socket}`,
  );
  const system = { GIT_CONFIG_NOSYSTEM: '0', GIT_CONFIG_SYSTEM: systemFile };
  Object.assign(user.env, system);
  const tool = (words, input) => user.tool(['git', ...words], { input });
  user.defer(() => tool(['credential-cache', '--socket', socket, 'exit']));
  const description = (server, more = '') => `protocol=https\nhost=${server.host}\n${more}`;
  const cached = async (server) =>
    (await tool(['credential-cache', '--socket', socket, 'get'], description(server))).stdout;
  const kept = async () => textOf(stored) + textOf(keychain) + (await cached(host));
  const otherLine = `${other.origin.replace('//', `//bob:${encodeURIComponent(OTHER_TOKEN)}@`)}\n`;
  user.write('.git-credentials', otherLine);
  const listOther = () => tool(['ls-remote', `${other.origin}/shop.git`]);
  const original = textOf(join(user.home, '.gitconfig'));
  await user.ok('setup git');
  await user.addLogin('forge', host.origin, 'alice', TOKEN);
  await user.grant('forge');

  await t.test('keep ours from answering until set-up has taken them off the host', async () => {
    const { code, stderr } = await push();
    assert.equal(code, 128);
    assert.match(stderr, /pass it on to another helper: osxkeychain \(.*\), store \(.*\), cache \(/);
    assert.match(stderr, /setup git --secret forge\n/);
    await user.ok('setup git');
    assert.equal((await push()).code, 0);
    await git('clone', `${host.origin}/shop.git`, join(user.dir, 'clone'));
    assert.ok(!(await kept()).includes(TOKEN));
  });

  await t.test('go on serving and storing for other hosts', async () => {
    assert.equal((await listOther()).code, 0);
    assert.ok(textOf(keychain).includes(OTHER_TOKEN));
    assert.ok((await cached(other)).includes(OTHER_TOKEN));
  });

  await t.test('go on serving another account at our host', async () => {
    const carol = description(host, 'username=carol\n');
    await tool(['credential', 'approve'], `${carol}password=planted-carol\n`);
    assert.match(textOf(stored), /carol:planted-carol@/);
    assert.match((await tool(['credential', 'fill'], carol)).stdout, /password=planted-carol\n/);
    await tool(['credential', 'reject'], `${carol}password=planted-carol\n`);
    assert.doesNotMatch(textOf(stored), /carol/);
  });

  await t.test('get nothing of a secret that was deleted while git held it', async () => {
    await user.addLogin('short-lived', host.origin, 'dave', 'planted-dave');
    await user.grant('short-lived');
    const { stdout: login } = await tool(['credential', 'fill'], description(host, 'username=dave\n'));
    assert.match(login, /password=planted-dave\n/);
    await user.prove('secret delete short-lived');
    for (const verdict of ['approve', 'reject']) {
      const { stderr } = await tool(['credential', verdict], login);
      assert.match(stderr, /other helpers were not told of this login/);
      assert.doesNotMatch(await kept(), /planted-dave/);
    }
  });

  await t.test('get nothing from the command line or a path of the host either', async () => {
    for (const key of ['credential.helper', `credential.${host.origin}/shop.git.helper`]) {
      const { code, stderr } = await push('-c', `${key}=store`);
      assert.equal(code, 128);
      assert.match(stderr, /pass it on to another helper: store \(command line\)/);
    }
    const clone = ['git', 'clone', '--config', 'credential.helper=store', `${host.origin}/shop.git`, 'copy'];
    const cloned = await user.tool(clone, { env: { GIT_CONFIG: '/dev/null' } });
    assert.match(cloned.stderr, /pass it on to another helper: store/);
    assert.ok(!(await kept()).includes(TOKEN));
  });

  await t.test("get nothing from the repository's own settings", async () => {
    await git('config', 'credential.helper', 'store');
    const local = textOf(join(user.project, '.git', 'config'));
    const { code, stderr } = await push();
    assert.equal(code, 128);
    assert.match(stderr, /store \(\.git\/config\).*setup git --secret forge --scope project/s);
    await user.ok('setup git --secret forge --scope project');
    assert.equal((await push()).code, 0);
    assert.equal((await listOther()).code, 0);
    assert.ok(!(await kept()).includes(TOKEN));
    await user.ok('setup git --scope project --remove');
    assert.equal(textOf(join(user.project, '.git', 'config')), local);
    await git('config', '--unset', 'credential.helper');
  });

  await t.test('are as they were after --remove', async () => {
    await user.ok('setup git --remove');
    assert.equal(textOf(join(user.home, '.gitconfig')), original);
  });
});
