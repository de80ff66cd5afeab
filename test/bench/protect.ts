import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { writeFiles } from '../support/repository.ts';
import { CLI, userWithSecrets } from '../support/user.ts';
import { medians, program, report } from './measure.ts';

const FILES_IN_PACKAGE = 1000;
const FILES_IN_FOLDER = 20;

/** The env files grow with the repository: each package has two. */
function writePackage(root, number, run) {
  const lines = Array.from({ length: 5 }, (_, index) => `SERVICE_${index}_KEY=planted-${run}-${index}\n`);
  writeFiles(join(root, 'packages', `p${number}`), {
    '.env': lines.join(''),
    '.env.production': lines.join(''),
  });
}

function monorepo(user, fileCount) {
  const root = join(user.home, 'code', `files-${fileCount}`);
  const packages = Array.from({ length: fileCount / FILES_IN_PACKAGE }, (_, number) => number);
  for (const number of packages) {
    const sources = Array.from({ length: FILES_IN_PACKAGE - 4 }, (_, index) => [
      `src/f${Math.floor(index / FILES_IN_FOLDER)}/m${index}.js`,
      `export const value = ${index};\n`,
    ]);
    writeFiles(join(root, 'packages', `p${number}`), {
      'package.json': '{"scripts": {"start": "node index.js"}}',
      'index.js': "require('dotenv').config();\n",
      ...Object.fromEntries(sources),
    });
  }
  execFileSync('git', ['init', '--quiet'], { cwd: root, env: user.env });
  let run = 0;
  // New ids each time, since storing over old ones would take a proof.
  return () => {
    run += 1;
    for (const number of packages) {
      writePackage(root, number, run);
    }
    const words = ['--', CLI, 'protect', '--all', '--prefix', `files-${fileCount}-${run}`];
    return program(process.execPath, words, { env: user.env, cwd: root })();
  };
}

export async function benchProtect(t) {
  const user = await userWithSecrets(t);
  const [small, large] = await medians(3, [monorepo(user, 5000), monorepo(user, 50_000)]);
  report('protect --all, 50,000 files / 5,000 files', large, small, 12);
}
