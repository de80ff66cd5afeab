/** Programs whose own code chooses the env files: with the real loader, the same after `protect`, or a refusal. */
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { QUIET, succeed } from '../support/clients.ts';
import { writeProject } from '../support/env-project.ts';
import { needs } from '../support/needs.ts';
import { userWithSecrets } from '../support/user.ts';
import { javascript } from './env-loaders.ts';

const ENV_FILES = {
  '.env': 'API_TOKEN=planted-base\nMAIN_TOKEN=planted-main\nDB=main\n',
  '.env.local': 'API_TOKEN=planted-local\nDB=local\n',
  '.env.production': 'API_TOKEN=planted-production\nDB=live\n',
  '.env.testing': 'API_TOKEN=planted-testing\nDB=testing\n',
  'test.env': 'API_TOKEN=planted-named\nDB=named\n',
  'apps/api/.env': 'API_TOKEN=planted-api\nDB=api\n',
  'env/.env.production': 'API_TOKEN=planted-folder\n',
};
/** The others keep their secrets in plain text, and must win all the same. */
const PROTECTED = ['.env', '.env.local', '.env.production', 'apps/api/.env', 'env/.env.production'];
const IN_NODE = "\nconsole.log('got', process.env.API_TOKEN, process.env.MAIN_TOKEN, process.env.DB);";
const IN_PYTHON = "\nimport os\nprint('got', *map(os.environ.get, ['API_TOKEN', 'MAIN_TOKEN', 'DB']))";
const IN_RUBY = "\nputs ['got', *ENV.values_at('API_TOKEN', 'MAIN_TOKEN', 'DB')].inspect";
const config = (options = '') => `require('dotenv').config(${options});`;
const load = (...calls) =>
  ['from dotenv import load_dotenv', ...calls.map((each) => `load_dotenv(${each})`)].join('\n');
const node = (code) => ({ 'a.cjs': code + IN_NODE });
const PYTHON = '/usr/bin/python3';

/** Each case has its source files, its command, and for one that must be refused, what the message says. */
async function compare(t, cases) {
  const user = await userWithSecrets(t, { env: { PATH: process.env.PATH } });
  const start = (number, files) => writeProject(join(user.home, `case${number}`), files).cwd;
  const { text } = writeProject(user.project, ENV_FILES);
  for (const name of PROTECTED) {
    await user.ok(['protect', name]);
  }
  await user.grant('shop/*');
  const got = ({ stdout }) => stdout.match(/.*\bgot\b.*/g);
  for (const [number, [files, line, refusal]] of cases.entries()) {
    const command = line.replace(/^node/, process.execPath).split(' ');
    const cwd = start(number, { ...ENV_FILES, ...files });
    symlinkSync(javascript.folder, join(cwd, 'node_modules'));
    const before = got(await succeed(user, command, { cwd }));
    assert.ok(before, line);
    start(number, Object.fromEntries(PROTECTED.map((name) => [name, text(name)])));
    const after = await user.run(['run', '--no-mask', '--', ...command], { cwd, env: QUIET });
    const story = `${JSON.stringify(files)}\n${after.stderr}`;
    assert.deepEqual([after.code, got(after)], refusal ? [125, null] : [0, before], story);
    assert.match(after.stderr, refusal ?? /^agent-password: using /, story);
  }
}

test("JavaScript's files are taken in the order that the code states", javascript.options, (t) =>
  compare(t, [
    [node(config("{ path: ['.env', '.env.local'] }")), 'node a.cjs'],
    [node(config("{ path: ['.env', '.env.local'], override: true }")), 'node a.cjs'],
    [node(config("{ path: ['test.env', '.env'] }")), 'node a.cjs'],
    [node(config("{ path: '.env.local' }")), 'node a.cjs'],
    [node(`for (const path of ['.env.testing', '.env']) ${config('{ path }')}`), 'node a.cjs'],
    [
      {
        ...node("require('./setup'); require('./app');"),
        'setup.js': config("{ path: '.env.testing' }"),
        'app.js': config(),
      },
      'node a.cjs',
    ],
    [
      {
        'a.mjs': `import dotenv from 'dotenv';\ndotenv.config({ path: '.env.local' });\nimport 'dotenv/config';${IN_NODE}`,
      },
      'node a.mjs',
    ],
    [{ 'apps/api/a.cjs': config("{ path: __dirname + '/.env' }") + IN_NODE }, 'node apps/api/a.cjs'],
    [
      { 'test/a.test.cjs': `${config("{ path: 'test.env' }")} require('../a.cjs');`, ...node(config()) },
      'node --test',
    ],
  ]),
);

test('a path that is chosen or computed is not guessed at', javascript.options, (t) =>
  compare(t, [
    [
      node(config("{ path: process.env.CI ? '.env.testing' : '.env' }")),
      'node a.cjs',
      /dotenv may take line 1 of .*either --env-file \.env or --env-file \.env\.testing\n/s,
    ],
    [
      node(`if (process.env.CI) {\n  ${config("{ path: 'test.env' }")}\n}\n${config()}`),
      'node a.cjs',
      /which value of API_TOKEN.*test\.env/,
    ],
    [
      node(`const file = process.env.FILE || '.' + 'env';\n${config('{ path: file }')}`),
      'node a.cjs',
      /It is not clear which value/,
    ],
  ]),
);

test(
  "Python's and Ruby's files too",
  javascript.options.skip ? javascript.options : needs('python-dotenv', 'ruby-dotenv'),
  (t) =>
    compare(t, [
      [
        { 'main.py': `import os, app.config${IN_PYTHON}`, 'app/config.py': load('".env"', '".env.local"') },
        `${PYTHON} main.py`,
      ],
      [
        {
          'main.py':
            load('".env"', '".env.local", override=True').replace('".env")', '".env", override=True)') +
            IN_PYTHON,
        },
        `${PYTHON} main.py`,
      ],
      [{ 'apps/api/main.py': load('') + IN_PYTHON }, `${PYTHON} -m apps.api.main`],
      [
        {
          'test_a.py': `${load('".env.testing"')}\nimport app, unittest${IN_PYTHON}\nclass A(unittest.TestCase):\n  def test(self): pass`,
          'app.py': load(''),
        },
        `${PYTHON} -m unittest`,
      ],
      [{ 'a.rb': `require 'dotenv'\nDotenv.load '.env', '.env.local'${IN_RUBY}` }, 'ruby a.rb'],
    ]),
);

const VITE = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js': '',
  'vite.config.mjs': `export default { envPrefix: ['API', 'DB'], logLevel: 'error',
    plugins: [{ name: 'show', configResolved: ({ env }) => console.log('got', env.API_TOKEN, env.DB) }] };`,
  'package.json': { scripts: { build: 'vite build', both: 'node a.cjs && vite build' } },
};

test(
  "Vite's build is found behind make, its API and a spawned command",
  javascript.options.skip ? javascript.options : needs('make'),
  (t) =>
    compare(t, [
      [{ ...VITE, Makefile: 'RUN := npm run -s\nall: site\nsite:\n\t@$(RUN) build\n' }, 'make'],
      [{ ...VITE, 'b.mjs': "import { build } from 'vite';\nawait build();" }, 'node b.mjs'],
      [
        { ...VITE, 'b.cjs': "require('child_process').execSync('npm run build', { stdio: 'inherit' });" },
        'node b.cjs',
      ],
      [
        { ...VITE, 'vite.config.mjs': VITE['vite.config.mjs'].replace('{', "{ envDir: 'env',") },
        'npm run build',
      ],
      [
        { ...VITE, ...node(config()) },
        'npm run both',
        /node a\.cjs takes.*vite build takes.*before each step\.\n$/s,
      ],
    ]),
);
