/** npm, pnpm and Yarn with a protected `.npmrc`, against a registry that notes each Authorization header. */
import assert from 'node:assert/strict';
import { hash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { npmrcKind } from '../../cli/projects/kinds/npmrc.ts';
import { npmClient, QUIET, succeed } from '../support/clients.ts';
import { presetUser, TOKEN } from '../support/preset-user.ts';
import { startUpstream } from '../support/upstream.ts';

const managers = npmClient('package-managers', { pnpm: '9.15.9', yarn: '1.22.22' }, 'openssl');
const PRIVATE = '@shop/cart';
const PASSWORD = 'planted-password-42';
const base64 = (text) => Buffer.from(text).toString('base64');

async function startRegistry(t, user) {
  const source = join(user.dir, 'source');
  mkdirSync(source);
  const tarballs = {};
  for (const name of [PRIVATE, 'open']) {
    writeFileSync(join(source, 'package.json'), JSON.stringify({ name, version: '1.0.0', bin: 'cli.js' }));
    writeFileSync(join(source, 'cli.js'), '#!/usr/bin/env node\n');
    const { stdout } = await succeed(user, ['npm', 'pack'], { cwd: source });
    tarballs[name] = readFileSync(join(source, stdout.trim()));
  }
  const registry = await startUpstream(t, { certificates: user.certificates, hostname: 'localhost' });
  registry.sent = new Set();
  registry.answer = ({ url, headers }, response) => {
    const [name, file] = decodeURIComponent(url.slice(1)).split('/-/');
    const version = { name, version: '1.0.0', dist: { tarball: `${registry.origin}/${name}/-/a-1.0.0.tgz` } };
    const document = { name, 'dist-tags': { latest: '1.0.0' }, versions: { '1.0.0': version } };
    version.bin = { [name.split('/').at(-1)]: 'cli.js' };
    version.dist.shasum = hash('sha1', tarballs[name] ?? '');
    registry.sent.add(headers.authorization);
    if (!tarballs[name] || (name === PRIVATE && !headers.authorization)) {
      response.writeHead(tarballs[name] ? 401 : 404).end('{}');
    } else {
      response.end(file ? tarballs[name] : JSON.stringify(document));
    }
  };
  return registry;
}

test('package managers with a protected .npmrc', managers.options, async (t) => {
  const user = await presetUser(t);
  Object.assign(user.env, QUIET, {
    PATH: `${user.env.PATH}:${join(managers.folder, '.bin')}:${process.env.PATH}`,
    NODE_EXTRA_CA_CERTS: user.caFile,
    npm_config_fetch_retries: '0',
    YARN_DISABLE_SELF_UPDATE_CHECK: 'true',
  });
  const registry = await startRegistry(t, user);
  Object.assign(user.env, {
    npm_config_registry: `${registry.origin}/`,
    YARN_REGISTRY: `${registry.origin}/`,
  });
  const key = `//${registry.host}/:`;
  const run = [...user.program, 'run', '--wait', '0'];
  let projects = 0;

  /** Each has caches of its own, so that everything is fetched. */
  function newProject(files, folder = '') {
    projects += 1;
    const root = join(user.dir, `project-${projects}`);
    const manifest = { name: 'shop', version: '1.0.0', private: true, dependencies: { [PRIVATE]: '1.0.0' } };
    for (const [name, content] of Object.entries({ 'package.json': JSON.stringify(manifest), ...files })) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), content);
    }
    const caches = ['npm_config_cache', 'XDG_CACHE_HOME', 'XDG_DATA_HOME', 'YARN_CACHE_FOLDER'];
    return {
      cwd: join(root, folder),
      env: Object.fromEntries(caches.map((name) => [name, `${root}-cache`])),
    };
  }

  async function protect(text, prefix) {
    const file = { path: '.npmrc', bytes: Buffer.from(text) };
    const { content, secrets } = await npmrcKind.protect(file, { prefix });
    for (const { id, url, fields } of secrets) {
      await user.ok(`secret put ${id} --type api_key --field-stdin value --url ${url}`, {
        input: fields.value,
      });
      await user.grant(id, '--level', 'run');
    }
    return content.toString();
  }

  async function sentBy(command, project) {
    registry.sent.clear();
    await succeed(user, command, project);
    return [...registry.sent];
  }

  const plain = `${key}_authToken=${TOKEN}\n`;
  const locked = await protect(plain, 'shop');
  const bearer = [`Bearer ${TOKEN}`];
  const workspace = {
    'package.json': JSON.stringify({
      private: true,
      workspaces: ['apps/*'],
      scripts: { setup: 'npm install' },
    }),
    'apps/web/package.json': JSON.stringify({
      name: 'web',
      version: '1.0.0',
      dependencies: { [PRIVATE]: '1' },
    }),
  };

  for (const [command, files = {}, folder] of [
    [['npm', 'install']],
    [['npx', '--yes', PRIVATE]],
    [['pnpm', 'install']],
    [['yarn']],
    [['sh', '-c', 'cd apps/web && npm install'], workspace],
    [['yarn', 'install'], workspace, 'apps/web'],
    [['npm', 'run', 'setup'], workspace],
  ]) {
    await t.test(`${command.join(' ')} sends what it sent before`, async () => {
      assert.deepEqual(await sentBy(command, newProject({ ...files, '.npmrc': plain }, folder)), bearer);
      const project = newProject({ ...files, '.npmrc': locked }, folder);
      assert.deepEqual(await sentBy([...run, '--', ...command], project), bearer);
    });
  }

  for (const [setting, text] of [
    ['_auth', `${key}_auth="${base64(`me:${PASSWORD}`)}"\n`],
    ['_password', `${key}username=me\n${key}_password=${base64(PASSWORD)}\n`],
  ]) {
    await t.test(`${setting} is sent as before, and masked`, async () => {
      const before = await sentBy(['npm', 'install'], newProject({ '.npmrc': text }));
      const project = newProject({ '.npmrc': await protect(text, 'basic') });
      assert.deepEqual(before, [`Basic ${base64(`me:${PASSWORD}`)}`]);
      assert.deepEqual(await sentBy([...run, '--', 'npm', 'install'], project), before);
      const show = `echo ${PASSWORD}; cat $NPM_CONFIG_USERCONFIG; echo $NPM_CONFIG_USERCONFIG`;
      const { stdout } = await succeed(user, [...run, '--npmrc', '--', 'sh', '-c', show], project);
      assert.doesNotMatch(stdout, new RegExp(`${PASSWORD}|${base64(PASSWORD)}|${before[0].slice(6)}`));
      assert.match(stdout, /USERCONFIG\n$/);
      assert.equal(existsSync(stdout.trim().split('\n').at(-1)), false);
    });
  }

  await t.test('outside run nothing is sent, and a public package installs', async () => {
    for (const manager of ['npm', 'pnpm', 'yarn']) {
      const open = newProject({ '.npmrc': locked, 'package.json': '{"dependencies":{"open":"1"}}' });
      assert.deepEqual(await sentBy([manager, 'install'], open), [undefined]);
    }
    const { code, stderr } = await user.spawn('npm', ['install'], newProject({ '.npmrc': locked })).finished;
    assert.deepEqual([code, [...registry.sent]], [1, [undefined]]);
    assert.match(stderr, /E401/);
    assert.doesNotMatch(stderr, /npm warn/);
  });

  await t.test("the user's token outlasts npm config set, and a project's wins over it", async (t) => {
    const path = join(user.env.HOME, '.npmrc');
    t.after(() => writeFileSync(path, ''));
    writeFileSync(path, await protect(`${key}_authToken=planted-users-own-1\n`, 'user'));
    await succeed(user, ['npm', 'config', 'set', 'save-prefix=~']);
    const project = newProject({ 'package.json': '{}' });
    const add = [...run, '--', 'npm', 'install', PRIVATE];
    assert.deepEqual(await sentBy(add, project), ['Bearer planted-users-own-1']);
    assert.match(readFileSync(join(project.cwd, 'package.json'), 'utf8'), /"~1\.0\.0"/);
    assert.deepEqual(await sentBy(add, newProject({ '.npmrc': locked })), bearer);
    const both = newProject({ 'a/.npmrc': locked, 'a/package.json': '{}' });
    const { stderr } = await user.run(['run', '--', 'sh', '-c', 'npm i; cd a; npm i'], both);
    assert.match(stderr, /have different tokens for/);
  });

  await t.test(
    'in a workspace, each package manager takes the token of the same file as before',
    async (t) => {
      const usersFile = join(user.env.HOME, '.npmrc');
      t.after(() => writeFileSync(usersFile, ''));
      const before = Object.fromEntries(
        ['root', 'web', 'home'].map((name) => [name, `${key}_authToken=planted-${name}-1\n`]),
      );
      const after = {};
      for (const [name, text] of Object.entries(before)) {
        after[name] = await protect(text, name);
      }
      const inWorkspace = (texts, hasOwn) => {
        writeFileSync(usersFile, texts.home);
        const files = { ...workspace, 'pnpm-workspace.yaml': 'packages: [apps/*]\n', '.npmrc': texts.root };
        return newProject({ ...files, 'apps/web/.npmrc': hasOwn ? texts.web : '' }, 'apps/web');
      };
      for (const [manager, hasOwn, winner] of [
        ['npm', true, 'root'],
        ['pnpm', false, 'root'],
        ['yarn', false, 'home'],
      ]) {
        const expected = [`Bearer planted-${winner}-1`];
        assert.deepEqual(await sentBy([manager, 'install'], inWorkspace(before, hasOwn)), expected);
        assert.deepEqual(
          await sentBy([...run, '--', manager, 'install'], inWorkspace(after, hasOwn)),
          expected,
        );
      }
      // Its versions differ in which of the two they take.
      const { stderr } = await user.run('run -- pnpm install', inWorkspace(after, true));
      assert.match(stderr, /have different tokens for/);
    },
  );

  await t.test('protect and unprotect take the file, and it comes back exactly', async () => {
    const project = newProject({ '.npmrc': plain });
    const path = join(project.cwd, '.npmrc');
    await user.ok('protect .npmrc', project);
    assert.ok(!readFileSync(path, 'utf8').includes(TOKEN));
    await user.grant('project-*', '--level', 'run');
    assert.deepEqual(await sentBy([...run, '--', 'npm', 'install'], project), bearer);
    await user.prove('unprotect .npmrc', project);
    assert.equal(readFileSync(path, 'utf8'), plain);
  });

  await t.test('a command with no use for the token does not ask for it', async () => {
    const manifest = JSON.stringify({ scripts: { test: 'echo "[$NPM_CONFIG_USERCONFIG]"' } });
    const project = newProject({ '.npmrc': locked.replaceAll('shop/', 'absent/'), 'package.json': manifest });
    assert.match((await succeed(user, [...run, '--', 'npm', 'test'], project)).stdout, /^\[\]$/m);
    await succeed(user, [...run, '--mcp', '--', 'sh', '-c', 'exit; npx server'], project);
    const { code, stderr } = await user.run(['run', '--wait', '0', '--', 'npm', 'ci'], project);
    assert.equal(code, 125);
    assert.match(stderr, /absent\/npm\/localhost/);
  });

  await t.test('a line that was pointed at another registry is refused', async () => {
    const moved = locked.replace('//localhost:', '//127.0.0.1:');
    const { code, stderr } = await user.run(['run', '--', 'npm', 'ci'], newProject({ '.npmrc': moved }));
    assert.equal(code, 125);
    assert.match(stderr, /to 127\.0\.0\.1:\d+, which is not that secret's registry/);
  });

  await t.test('under --proxy the token is sent, and the command holds a placeholder', async () => {
    const id = `shop/npm/${registry.host.replace(':', '_')}`;
    await user.prove(`secret put ${id} --preset npm --host ${registry.host} --ca-file ${user.caFile}`);
    await user.grant(id, '--level', 'use');
    const files = { '.npmrc': locked };
    for (const manager of ['npm', 'yarn']) {
      const script = `${manager} install && grep -q placeholder $NPM_CONFIG_USERCONFIG`;
      assert.deepEqual(
        await sentBy([...run, '--proxy', '--', 'sh', '-c', script], newProject(files)),
        bearer,
      );
    }
  });
});
