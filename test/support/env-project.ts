/** A project with env files, for a user whose vault is unlocked. */
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { QUIET } from './clients.ts';
import { userWithSecrets } from './user.ts';

/** Stands for a tool that only has to be found, and prints what `run` gave it. */
const SHOW = '#!/usr/bin/env python3\nimport os\nprint(os.environ.get("API_TOKEN"), os.environ.get("DB"))\n';

export const TOOLS = Object.fromEntries(
  ['show', 'vite', 'next', 'jest', 'prisma', 'dotenv', 'turbo'].map((name) => [`bin/${name}`, SHOW]),
);

/** Writes the files, and makes the folder a git repository's root. An object is written as JSON. */
export function writeProject(folder, files) {
  mkdirSync(join(folder, '.git'), { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const text = typeof content === 'string' ? content : JSON.stringify(content);
    writeFileSync(join(folder, name), text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
  return { cwd: folder, text: (name) => readFileSync(join(folder, name), 'utf8') };
}

/** Writes the files and protects those in `names`. Commands find their programs in the project's `bin` too. */
export async function protectedProject(
  t,
  files,
  names = Object.keys(files).filter((name) => /(^|\/)\.env/.test(name)),
) {
  const user = await userWithSecrets(t);
  const project = writeProject(user.project, files);
  for (const name of names) {
    await user.ok(['protect', name]);
  }
  const env = { ...QUIET, PATH: `${join(user.project, 'bin')}:${user.env.PATH}:${process.env.PATH}` };
  const run = (command, options) =>
    user.run(`run --no-mask ${command}`, { ...options, env: { ...env, ...options?.env } });
  const shown = async (command, options) => {
    const { code, stdout, stderr } = await run(command, options);
    assert.equal(code, 0, stderr);
    return stdout.trim();
  };
  return { user, run, shown, ...project };
}
