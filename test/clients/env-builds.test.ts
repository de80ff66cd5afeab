/** Real builds, test runs and Compose projects, before and after their env files are protected. */
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the templates of env files
import assert from 'node:assert/strict';
import { globSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { npmClient, QUIET, sameBothWays, succeed } from '../support/clients.ts';
import { writeProject } from '../support/env-project.ts';
import { userWithSecrets } from '../support/user.ts';
import { COMPOSE, containerVariables, javascript, PROGRAMS } from './env-loaders.ts';

const next = npmClient('next', { next: '16.5.3', react: '19.3.1', 'react-dom': '19.3.1' });

/** The tests' own Node comes first, and npm is the machine's. */
const PATH = `${dirname(process.execPath)}:${process.env.PATH}`;

function layersWith(prefix) {
  return {
    '.env': `${prefix}KEY=planted-base-01\n${prefix}URL=https://base.example.test\n${prefix}BOTH=\${${prefix}URL}/\${${prefix}KEY}\n`,
    '.env.local': `${prefix}URL=http://localhost:4000\n${prefix}LOCAL_KEY=planted-local-02\n`,
    '.env.production': `${prefix}KEY=planted-production-03\n${prefix}URL=https://live.example.test\n`,
  };
}

/** Runs the scenario on the plain files, and again under `run` once they are protected. */
async function sameAfterProtect(t, files, modules, scenario) {
  const user = await userWithSecrets(t, { env: { PATH } });
  const { text } = writeProject(user.project, files);
  if (modules) {
    symlinkSync(modules, join(user.project, 'node_modules'));
  }
  return sameBothWays(user, { through: ['--no-mask'] }, async (run, side) => {
    if (side === 'through') {
      for (const name of Object.keys(files).filter((each) => each.startsWith('.env'))) {
        await user.ok(['protect', name]);
        assert.doesNotMatch(text(name), /planted/);
      }
      await user.grant('shop/*');
    }
    return scenario(run, user.project);
  });
}

test("Vite's production bundle is the same", javascript.options, async (t) => {
  const files = {
    ...layersWith('VITE_'),
    'package.json': { type: 'module', scripts: { build: 'vite build' } },
    'index.html': '<script type="module" src="/main.js"></script>',
    'main.js': 'console.log(import.meta.env.VITE_BOTH, import.meta.env.VITE_LOCAL_KEY);',
  };
  const bundle = await sameAfterProtect(t, files, javascript.folder, async (run, cwd) => {
    await run(['npm', 'run', 'build']);
    const built = globSync('dist/assets/*.js', { cwd }).map((path) => readFileSync(join(cwd, path), 'utf8'));
    rmSync(join(cwd, 'dist'), { recursive: true });
    return built.join('');
  });
  assert.match(bundle, /https:\/\/live\.example\.test\/planted-production-03.*planted-local-02/);
});

test("Next's production page is the same", next.options, async (t) => {
  const files = {
    ...layersWith('NEXT_PUBLIC_'),
    'package.json': { scripts: { build: 'next build --webpack' }, dependencies: { next: '16' } },
    'next.config.js': 'module.exports = { experimental: { cpus: 1 } };',
    'pages/index.js':
      'export default () => <p>{`${process.env.NEXT_PUBLIC_BOTH} ${process.env.NEXT_PUBLIC_LOCAL_KEY}`}</p>;',
  };
  const shown = await sameAfterProtect(t, files, next.folder, async (run, cwd) => {
    await run(['npm', 'run', 'build']);
    const page = readFileSync(join(cwd, '.next', 'server', 'pages', 'index.html'), 'utf8');
    rmSync(join(cwd, '.next'), { recursive: true });
    return /<p>(.*?)<\/p>/.exec(page)[1];
  });
  assert.equal(shown, 'http://localhost:4000/planted-production-03 planted-local-02');
});

test('a test suite keeps its own database', javascript.options, async (t) => {
  const files = {
    '.env': 'DATABASE_NAME=shop_main\nAPI_URL=https://live.example.test\nAPI_TOKEN=planted-0123456789\n',
    '.env.local': 'API_URL=http://localhost:4000\n',
    '.env.test': 'DATABASE_NAME=shop_test\n',
    'package.json': { scripts: { start: 'node show.cjs', test: 'node show.cjs' } },
    'show.cjs': `require('@next/env').loadEnvConfig('.', true);
      console.log(process.env.DATABASE_NAME, process.env.API_URL, process.env.API_TOKEN);`,
  };
  const shown = await sameAfterProtect(t, files, javascript.folder, async (run) => [
    (await run(['npm', '-s', 'start'])).stdout,
    (await run(['npm', '-s', 'test'], { env: { NODE_ENV: 'test' } })).stdout,
  ]);
  assert.deepEqual(shown, [
    'shop_main http://localhost:4000 planted-0123456789\n',
    'shop_test https://live.example.test planted-0123456789\n',
  ]);
});

const COMPOSE_FILE = `services:
  app:
    image: scratch
    env_file: [.env.production]
  db:
    image: scratch
    environment:
      POSTGRES_PASSWORD: \${DB_PASSWORD}
`;
const CONFIG = [COMPOSE, 'config', '--format', 'json'];

test("Compose gives each container its own file's secrets", PROGRAMS.Compose.options, async (t) => {
  const files = {
    '.env': 'DB_PASSWORD=planted#db\nJWT_SECRET=planted-development\n',
    '.env.production': 'JWT_SECRET=planted-production\nPORT=80\n',
    'compose.yaml': COMPOSE_FILE,
  };
  const given = await sameAfterProtect(t, files, undefined, async (run) => {
    const { stdout } = await run(CONFIG);
    return ['app', 'db'].map((service) => containerVariables(stdout, service));
  });
  assert.deepEqual(given, [
    { JWT_SECRET: 'planted-production', PORT: '80' },
    { POSTGRES_PASSWORD: 'planted#db' },
  ]);
});

test(
  'only the services that start count, and a value from the shell is pointed out',
  PROGRAMS.Compose.options,
  async (t) => {
    const user = await userWithSecrets(t);
    await user.grant('slack');
    writeProject(user.project, {
      '.env.production': 'JWT_SECRET=agent-password:slack:token\n',
      'compose.yaml': `${COMPOSE_FILE}  proxy:\n    image: scratch\n    depends_on: [app]\n`,
      Makefile: `up:\n\t@${CONFIG.join(' ')}\n`,
    });
    const run = (words, env) => user.run(['run', '--', ...words], { env: { ...QUIET, ...env } });
    assert.equal((await run([...CONFIG, 'db'])).code, 0);
    for (const words of [
      [...CONFIG, 'proxy'],
      ['make', 'up'],
    ]) {
      assert.match((await run(words)).stderr, /would get the reference for JWT_SECRET/);
    }
    await user.ok('protect .env.production');
    assert.match(
      (await run(CONFIG, { JWT_SECRET: 'mine' })).stderr,
      /JWT_SECRET is set already.*env -u JWT_SECRET/,
    );
  },
);

test('a container never gets a reference, or nothing, in silence', PROGRAMS.Compose.options, async (t) => {
  const user = await userWithSecrets(t);
  await user.grant('slack');
  for (const [mark, loss] of [
    ['', 'the reference'],
    ['#vault:', 'nothing'],
  ]) {
    writeProject(user.project, {
      '.env.production': `${mark}JWT_SECRET=agent-password:slack:token\n`,
      'compose.yaml': COMPOSE_FILE,
    });
    const { code, stderr } = await user.run(['run', '--', ...CONFIG], { env: QUIET });
    assert.equal(code, 125);
    assert.match(
      stderr,
      new RegExp(`compose.yaml line 4 .* would get ${loss} for JWT_SECRET.*protect .env.production`, 's'),
    );
    await user.ok('protect .env.production');
    const mended = await user.ok(['run', '--', ...CONFIG], { env: QUIET });
    assert.deepEqual(containerVariables(mended), { JWT_SECRET: '[REDACTED:JWT_SECRET]' });
    assert.deepEqual(containerVariables((await succeed(user, CONFIG)).stdout), {});
  }
});
