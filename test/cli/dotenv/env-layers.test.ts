import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { succeed } from '../../support/clients.ts';
import { protectedProject, TOOLS, writeProject } from '../../support/env-project.ts';
import { needs } from '../../support/needs.ts';
import { userWithSecrets } from '../../support/user.ts';

const LAYERS = {
  '.env': 'API_TOKEN=planted-base\nDB=main\n',
  '.env.local': 'API_TOKEN=planted-local\n',
  '.env.test': 'DB=test\n',
  '.env.production': 'API_TOKEN=planted-production\nDB=live\n',
};

test(
  'the mode comes from the option, the variables, the command or the default',
  needs('python'),
  async (t) => {
    const { user, run, shown } = await protectedProject(t, {
      ...LAYERS,
      ...TOOLS,
      'build.sh': '#!/bin/sh\nvite build\n',
    });
    await user.grant('shop/*');
    // A tool with a loader of its own is left to set DB by itself.
    for (const [command, env, expected] of [
      ['show', {}, 'planted-local main'],
      ['vite', {}, 'planted-local None'],
      ['vite build', {}, 'planted-production None'],
      ['./build.sh', {}, 'planted-production None'],
      ['vite build', { NODE_ENV: 'development' }, 'planted-production None'],
      ['vite build --mode test', {}, 'planted-local None'],
      ['next build', {}, 'planted-local None'],
      ['next dev', { NODE_ENV: 'test' }, 'planted-base None'],
      ['--dialect vite show', { APP_ENV: 'production' }, 'planted-production live'],
      ['--dialect next --mode test show', { NODE_ENV: 'production' }, 'planted-base test'],
      ['--dialect next jest', {}, 'planted-base test'],
      ['prisma migrate deploy', {}, 'planted-base None'],
      ['dotenv -e .env.production -- show', {}, 'planted-production None'],
      ['show', { API_TOKEN: 'mine' }, 'mine main'],
    ]) {
      assert.equal(await shown(command, { env }), expected, `${JSON.stringify(env)} ${command}`);
    }
    assert.equal(
      (await run('vite build')).stderr,
      'agent-password: using .env, .env.local, .env.production (mode production, as for vite build)\n',
    );
    assert.match(
      (await run('prisma migrate deploy')).stderr,
      /not using \.env\.local, which Prisma does not load/,
    );
  },
);

test('only the secrets that the mode needs are asked for', needs('python'), async (t) => {
  const { user, run } = await protectedProject(t, { ...LAYERS, ...TOOLS });
  assert.equal((await run('--wait 0 vite build')).code, 125);
  const [{ items }] = await user.json('requests list');
  assert.deepEqual(
    items.map(({ id }) => id),
    ['shop/production/API_TOKEN'],
  );
});

test(
  'where loaders or steps disagree on a secret, nothing is guessed and nobody is asked',
  needs('python'),
  async (t) => {
    const { user, run } = await protectedProject(t, {
      ...LAYERS,
      ...TOOLS,
      'all.sh': '#!/bin/sh\nvite && vite build\n',
    });
    const unknown = await run('--mode production show');
    assert.equal(unknown.code, 125);
    assert.match(
      unknown.stderr,
      /not clear which value of API_TOKEN.*line 1 of \.env\.local.*line 1 of \.env\.production.*--dialect/s,
    );
    for (const command of ['./all.sh', '--mode production ./all.sh']) {
      const twoModes = await run(command);
      assert.equal(twoModes.code, 125);
      assert.match(
        twoModes.stderr,
        /vite \(mode development\) takes.*vite build \(mode production\) takes.*before each step/s,
      );
      assert.doesNotMatch(twoModes.stderr, /--mode|--env-file/);
    }
    assert.deepEqual(await user.json('requests list'), []);
  },
);

test('a setting that loaders disagree on is not set, and is named', needs('python'), async (t) => {
  const files = { '.env': 'API_TOKEN=planted-base\nDB=main\n', '.env.local': 'DB=mine\n', ...TOOLS };
  const { user, run } = await protectedProject(t, files);
  await user.grant('shop/*');
  const { stdout, stderr } = await run('jest');
  assert.equal(stdout, 'planted-base None\n');
  assert.match(stderr, /DB is not set.*line 2 of \.env or line 1 of \.env\.local/);
});

test('a protected layer works alone, and one of another mode is pointed to', needs('python'), async (t) => {
  const { user, run, shown } = await protectedProject(t, { ...LAYERS, ...TOOLS }, [
    '.env.local',
    '.env.production',
  ]);
  await user.grant('shop/*');
  assert.equal(await shown('show'), 'planted-local main');
  rmSync(join(user.project, '.env.local'));
  assert.match((await run('show')).stderr, /no secret is injected.*\.env\.production.*--mode production/);
});

test("a monorepo's root gives a package's secrets, or says where to run", needs('python'), async (t) => {
  const scripts = { migrate: 'show' };
  const { user, run, shown } = await protectedProject(t, {
    ...TOOLS,
    'package.json': {
      workspaces: ['apps/*'],
      scripts: {
        migrate: 'npm run -s migrate -w @shop/api',
        moved: 'cd apps/web && show',
        all: 'turbo run migrate',
      },
    },
    'apps/api/package.json': { name: '@shop/api', scripts },
    'apps/api/.env': 'API_TOKEN=planted-api\nDB=api\n',
    'apps/web/package.json': { name: 'web', scripts },
    'apps/web/.env': 'API_TOKEN=planted-web\nDB=web\n',
  });
  await user.grant('shop/apps/*');
  const env = { npm_config_update_notifier: 'false', PATH: `${user.project}/bin:${process.env.PATH}` };
  assert.equal(await shown('npm run -s migrate', { env }), 'planted-api api');
  assert.equal(await shown('npm run -s moved', { env }), 'planted-web web');
  assert.equal(await shown('npm --prefix apps/web run -s migrate', { env }), 'planted-web web');
  const both = await run('npm run -s all', { env });
  assert.equal(both.code, 125);
  assert.match(both.stderr, /Start agent-password run in each folder: apps\/api, apps\/web/);
  assert.match(
    (await run('show')).stderr,
    /no secret is injected.*Start the command in: apps\/api, apps\/web/,
  );
});

test(
  "a git worktree gets the main checkout's ignored files, and its ids",
  needs('git', 'python'),
  async (t) => {
    const { user, run } = await protectedProject(t, {
      ...TOOLS,
      '.env': 'API_TOKEN=planted-base\nDB=main\n',
    });
    const git = (...args) =>
      succeed(user, ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.test', ...args]);
    await git('init', '-q');
    await git('commit', '-q', '--allow-empty', '-m', 'Start');
    await git('worktree', 'add', '-q', '../feature');
    const cwd = join(user.project, '..', 'feature');
    await user.grant('shop/*');
    const { stdout, stderr } = await run('show', { cwd });
    assert.deepEqual([stdout, stderr], ['planted-base main\n', 'agent-password: using ../shop/.env\n']);
    writeFileSync(join(cwd, '.env.local'), 'OTHER_TOKEN=planted-other\n');
    assert.equal((await user.json('protect .env.local', { cwd })).protected[0].id, 'shop/local/OTHER_TOKEN');
  },
);

test('two repositories never share an id', needs(), async (t) => {
  const user = await userWithSecrets(t);
  const idIn = async (folder, ...options) => {
    const { cwd } = writeProject(join(user.home, folder), {
      'apps/api/.env': `API_TOKEN=planted-${folder}\n`,
    });
    return (await user.json(['protect', 'apps/api/.env', ...options], { cwd })).protected[0].id;
  };
  assert.equal(await idIn('code/shop'), 'shop/apps/api/API_TOKEN');
  assert.equal(await idIn('code/blog'), 'blog/apps/api/API_TOKEN');
  assert.equal(await idIn('work/shop', '--dry-run'), 'work-shop/apps/api/API_TOKEN');
  assert.equal(await idIn('work/shop'), 'work-shop/apps/api/API_TOKEN');
  assert.match(await idIn('old/work/shop'), /^shop-[0-9a-f]{6}\/apps\/api\/API_TOKEN$/);
  assert.equal(await idIn('code/shop', ...user.proof), 'shop/apps/api/API_TOKEN');
});

test('a pipe is refused at once by protect and unprotect, and passed over by run', needs(), async (t) => {
  const user = await userWithSecrets(t);
  execFileSync('mkfifo', [join(user.project, '.env')]);
  assert.match((await user.fails(2, 'protect')).message, /\.env is a pipe/);
  assert.match((await user.fails(2, 'unprotect')).message, /\.env is a pipe/);
  assert.equal(await user.ok('run echo done'), 'done\n');
});
