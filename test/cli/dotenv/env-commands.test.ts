/** Commands that hide their mode or name other files, and projects whose scripts read an env file by themselves. */
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the templates of env files
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { envFileAt } from '../../../core/agents/hook/env-files.ts';
import { succeed } from '../../support/clients.ts';
import { protectedProject, TOOLS, writeProject } from '../../support/env-project.ts';
import { needs } from '../../support/needs.ts';
import { CLI } from '../../support/user.ts';

const MODES = {
  ...TOOLS,
  '.env': 'API_TOKEN=planted-base\nDB=main\n',
  '.env.production': 'API_TOKEN=planted-production\nDB=live\n',
};
const DOTENV = "if (process.env.NEVER) require('dotenv').config();";
const service = (file, more = '') => `services:\n  web:\n    image: scratch\n    env_file: ${file}\n${more}`;

async function granted(t, files, names) {
  const project = await protectedProject(t, files, names);
  await project.user.grant('shop/*');
  return project;
}

test('a program that may mean another mode is asked for one', needs('python', 'make'), async (t) => {
  const { run, shown } = await granted(t, {
    ...MODES,
    'bin/deploy': TOOLS['bin/show'],
    'bin/just': TOOLS['bin/show'],
    justfile: 'mode := "production"\n\nsite: clean\n  vite --mode {{mode}}\n\nclean:\n  rm -rf dist\n',
    Makefile: 'site:\n\t@vite --mode $(MODE)\nlive: export NODE_ENV = production\nlive:\n\t@show\n',
  });
  for (const command of ['deploy', 'show release', 'make site']) {
    const { code, stderr } = await run(command);
    assert.equal(code, 125, command);
    assert.match(stderr, /not clear in which mode.*Add --mode production, or --mode development/s);
  }
  assert.equal(await shown('--mode development deploy'), 'planted-base main');
  for (const command of ['just site', 'make site MODE=production', 'make live']) {
    assert.match(await shown(command), /^planted-production/, command);
  }
});

test("a run inside another takes its own mode's values, and keeps a script's", needs('python'), async (t) => {
  const { user, shown } = await granted(t, {
    ...MODES,
    'bin/agent-password': `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n`,
    'mine.sh': '#!/bin/sh\nAPI_TOKEN=mine agent-password run --no-mask -- vite build\n',
  });
  assert.equal(await shown('agent-password run --no-mask -- vite build'), 'planted-production None');
  assert.equal(await shown('./mine.sh'), 'mine None');
  assert.match(await user.ok('run env'), /^AGENT_PASSWORD_FROM_FILES=\[REDACTED/m);
});

test('one .env serves every command', needs('python'), async (t) => {
  const { shown } = await granted(t, {
    ...TOOLS,
    '.env': 'NODE_ENV=development\nAPI_TOKEN=planted-base\nDB=main\n',
    'ci.env': 'DB=ci\n',
    'versions.sh': '#!/bin/sh\n. ./ci.env\necho $API_TOKEN $DB\n',
    'a.js': 'console.log(process.env.API_TOKEN, process.env.DB);',
    'package.json': { scripts: { test: 'printenv NODE_ENV' } },
  });
  assert.equal(await shown('./versions.sh'), 'planted-base ci');
  assert.equal(await shown('node --env-file=ci.env a.js'), 'planted-base ci');
  assert.equal(await shown('npm -s test'), 'development');
  assert.equal(await shown('vite'), 'planted-base main');
});

test('a value that is pasted into a marked line is used, guarded, and moved again', needs(), async (t) => {
  const { user, text } = await granted(t, { '.env': 'A_TOKEN=planted-old\n' });
  const paste = () => writeProject(user.project, { '.env': '#vault:A_TOKEN=planted-new\n' });
  const plaintext = () => envFileAt(join(user.project, '.env')).plaintext.map(({ name }) => name);
  paste();
  assert.deepEqual(plaintext(), ['A_TOKEN']);
  const { stdout, stderr } = await user.run('run printenv A_TOKEN');
  assert.equal(stdout, '[REDACTED:A_TOKEN]\n');
  assert.match(stderr, /A_TOKEN on line 1 of \.env is in plain text.*protect \.env --overwrite/);
  await user.prove('protect --overwrite');
  assert.equal(text('.env'), '#vault:A_TOKEN=agent-password:shop/A_TOKEN:value\n');
  writeProject(user.project, { '.env': `${text('.env')}#vault:URL=pg://app:$A_TOKEN@db\n` });
  assert.deepEqual(plaintext(), []);
  paste();
  assert.match(await user.ok('unprotect'), /Took the mark off 1 other line/);
  assert.equal(text('.env'), 'A_TOKEN=planted-new\n');
});

test('no bare name is written where a shell or make reads the file', needs(), async (t) => {
  for (const [name, code] of [
    ['up.sh', '#!/bin/bash\nset -a; source .env; set +a\n'],
    ['up.sh', '#!/bin/bash\n. "$(dirname "$0")/.env"\n'],
    ['Makefile', '# Settings\ninclude .env\n'],
  ]) {
    const files = { '.env': 'API_TOKEN=planted-1\n', 'compose.yaml': service('.env'), [name]: code };
    const { user, text } = await protectedProject(t, files, []);
    assert.match(
      (await user.json('protect')).warnings.join('\n'),
      new RegExp(`API_TOKEN was left in the file. compose.yaml line 4 .*${name} line 2.*under environment:`),
    );
    writeProject(user.project, { 'compose.yaml': service('.env', '    environment: [API_TOKEN]\n') });
    await user.ok('protect');
    assert.equal(text('.env'), '#vault:API_TOKEN=agent-password:shop/API_TOKEN:value\n');
  }
});

test('protect names a line that cuts values out of the text', needs(), async (t) => {
  const { user } = await protectedProject(t, { '.env': 'API_TOKEN=planted-1\n' }, []);
  const harmless = {
    'a.js': "fs.readFileSync('.env.example');",
    'a.py': "open('.env', 'w')",
    'a.sh': "export $(grep -v '^#' .env | xargs)\ngrep -q KEY .env || exit",
  };
  for (const [name, code] of [
    ['a.js', "fs.readFileSync(path.join(__dirname, '.env'), 'utf8').match(/API_TOKEN=(.*)/);"],
    ['a.py', "open('.env').read()"],
    ['a.sh', 'KEY=$(grep API_TOKEN .env | cut -d= -f2)'],
  ]) {
    writeProject(user.project, { ...harmless, [name]: code });
    assert.match(
      (await user.fails(1, 'protect')).message,
      new RegExp(`^${name} line 1 takes its values straight`),
    );
  }
  writeProject(user.project, harmless);
  assert.equal((await user.json('protect')).protected.length, 1);
});

test('Compose has no say on a variable that it does not use', needs(), async (t) => {
  for (const code of [{ 'a.js': DOTENV }, {}]) {
    const { shown } = await granted(t, {
      ...code,
      '.env': 'DB_PASSWORD=pa$word9Xq7Lm\n',
      'compose.yaml': 'services:\n  redis:\n    image: redis\n',
    });
    assert.equal(await shown('awk BEGIN{print(ENVIRON["DB_PASSWORD"])}'), 'pa$word9Xq7Lm');
  }
});

test('two Compose files are alternatives', needs(), async (t) => {
  const { text } = await protectedProject(t, {
    ...MODES,
    'compose.yaml': service('.env'),
    'compose.prod.yaml': service('.env.production'),
  });
  assert.doesNotMatch(text('.env') + text('.env.production'), /planted/);
});

test('with no loader in sight, run says what becomes of each template', needs(), async (t) => {
  const { run } = await granted(t, { '.env': 'PW="x${y}z9Xq7Lm"\nU=pg://u:${PW}@h\nCACHE=${HOME}/cache\n' });
  const { stdout, stderr } = await run('printenv PW U CACHE');
  assert.equal(stdout, 'x${y}z9Xq7Lm\npg://u:x${y}z9Xq7Lm@h\n');
  assert.match(
    stderr,
    /PW on line 1 .* is kept as it is.*\n.*U on line 2 .* is expanded.*\n.*CACHE is not set/,
  );
  assert.doesNotMatch(stderr, /Compose/);
});

test(
  "a worktree loses no setting, and leaves the main checkout's secrets alone",
  needs('git', 'python'),
  async (t) => {
    const packages = ['api', 'web'].flatMap((name) => [
      [`${name}/.env`, `${name}_TOKEN=planted-${name}\nDB=${name}\n`],
      [`${name}/a.js`, `${DOTENV} console.log(process.env.DB);`],
    ]);
    const { user, run, shown } = await granted(t, {
      ...Object.fromEntries(packages),
      '.gitignore': '.env\n',
      'all.sh': '#!/bin/sh\n(cd api && node a.js)\n(cd web && node a.js)\n',
    });
    for (const words of ['init -q', 'add .', 'commit -q -m Start', 'worktree add -q ../feature']) {
      await succeed(user, `git -c user.name=test -c user.email=test@example.test ${words}`.split(' '));
    }
    const cwd = join(user.project, '..', 'feature');
    assert.equal(await shown('node a.js', { cwd: join(cwd, 'api') }), 'api');
    const { code, stderr } = await run('./all.sh', { cwd });
    assert.equal(code, 125);
    assert.match(stderr, /which value of DB.*in each folder: api, web/s);
    writeFileSync(join(cwd, 'api', '.env'), 'api_TOKEN=planted-other\n');
    const [{ id }] = (await user.json('protect api/.env', { cwd })).protected;
    assert.equal(id, 'shop/worktrees/feature/api/api_TOKEN');
  },
);
