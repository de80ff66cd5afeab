/** Which files are read off the usual ways of calling a loader. test/clients/env-code.test.ts runs real ones. */
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: this is the source of other programs
import assert from 'node:assert/strict';
import { relative } from 'node:path';
import { test } from 'node:test';
import { launchesOf } from '../../../cli/dotenv/detect/launches.ts';
import { writeProject } from '../../support/env-project.ts';
import { scratch } from '../../support/scratch.ts';

const PYTHON = 'from dotenv import load_dotenv, find_dotenv\n';
const DOTENV = "const dotenv = require('dotenv');\n";
const TEST_OVER_MAIN = ['.env .env.test'];

for (const [title, command, files, expected] of [
  ['a base folder', 'python3 app/m.py', { 'app/m.py': `${PYTHON}load_dotenv(BASE_DIR / '.env')` }, ['.env']],
  ['find_dotenv', 'python3 m.py', { 'm.py': `${PYTHON}load_dotenv(find_dotenv(usecwd=True))` }, ['.env']],
  [
    'a mode in the name',
    'python3 m.py',
    { 'm.py': `${PYTHON}def main():\n  load_dotenv(f".env.{stage}")\n  load_dotenv()` },
    TEST_OVER_MAIN,
  ],
  [
    'Pydantic',
    'python3 m.py',
    {
      'm.py':
        "import pydantic_settings\nc = SettingsConfigDict(env_file=('.env', '.env.test'), extra='ignore')",
    },
    TEST_OVER_MAIN,
  ],
  [
    'conftest.py',
    'pytest',
    {
      'tests/conftest.py': `${PYTHON}load_dotenv('.env.test')`,
      'tests/test_a.py': 'from app import x',
      'app.py': `${PYTHON}load_dotenv()`,
    },
    TEST_OVER_MAIN,
  ],
  [
    "Jest's set-up",
    'jest',
    {
      'jest.config.js': "module.exports = { setupFiles: ['<rootDir>/s.js'] };",
      's.js': `${DOTENV}dotenv.config({ path: '.env.test' });`,
      'a.test.js': `${DOTENV}dotenv.config();`,
    },
    TEST_OVER_MAIN,
  ],
  [
    'joined paths',
    'tsx src/a.ts',
    {
      'src/a.ts': `${DOTENV}dotenv.config({ path: path.resolve(process.cwd(), \`.env.\${stage || 'dev'}\`) });\ndotenv.config({ path: new URL('../.env', import.meta.url) });`,
    },
    TEST_OVER_MAIN,
  ],
  [
    'an unused import',
    'node a.js',
    { 'a.js': `${DOTENV}require('./b');`, 'b.js': `${DOTENV}dotenv.config();` },
    ['.env'],
  ],
  [
    'a call under a condition',
    'node a.js',
    { 'a.js': `${DOTENV}if (ci) dotenv.config({ path: '.env.test' });\ndotenv.config();` },
    ['.env .env.test', '.env'],
  ],
  [
    'a call inside a condition',
    'go run main.go',
    {
      'main.go':
        'import "github.com/joho/godotenv"\nif err := godotenv.Load(".env.test"); err != nil {\n}\ngodotenv.Load()',
    },
    TEST_OVER_MAIN,
  ],
]) {
  test(`the files are found through ${title}`, (t) => {
    const { cwd } = writeProject(scratch(t).dir, { '.env': '', '.env.test': '', ...files });
    const [{ loaders }] = launchesOf(command.split(' '), cwd, cwd, {}).launches;
    const lists = loaders.flatMap(({ fileLists }) => fileLists(cwd, 'test'));
    assert.deepEqual(
      lists.map((paths) => paths.map((path) => relative(cwd, path)).join(' ')),
      expected,
    );
  });
}
