/** Seeded projects with layered env files, whose real loader must find the same before and after `protect`. */
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { seeded } from '../soak/random.ts';
import { QUIET, succeed } from '../support/clients.ts';
import { writeProject } from '../support/env-project.ts';
import { userWithSecrets } from '../support/user.ts';
import { javascript, PROGRAMS } from './env-loaders.ts';

const SEED = process.env.SEED ?? 1;
const PROJECTS = Number(process.env.PROJECTS ?? 4);
const LAYERS = [
  '.env',
  '.env.local',
  '.env.development',
  '.env.test',
  '.env.production',
  '.env.production.local',
];
const SECRETS = ['API_TOKEN', 'DB_PASSWORD', 'JWT_SECRET'];
const NAMES = ['API_TOKEN', 'DB_HOST', 'DB_PASSWORD', 'DB_ADDRESS', 'JWT_SECRET', 'LABEL'];

/** Values as people write them. A template uses only names that come before its own. */
function valueFor(name, random) {
  const word = SECRETS.includes(name)
    ? `s3cr3t${random.below(1e6)}`
    : random.pick(['alpha', 'beta', 'gamma', 'delta']);
  const other = NAMES[random.below(NAMES.indexOf(name) + 1) - 1] ?? 'HOME';
  const plain = [word, word, `"${word}"`, `'${word}'`, `${word} # note`, `"${word} x"`, `${word}#tail`];
  const escaped = [
    `"${word}\\nmore"`,
    `"${word}\\\\more"`,
    `"${word}\\"more"`,
    `${word}\\$more`,
    `'${word}$more'`,
  ];
  const templates = [
    `\${${other}}`,
    `pg://app:\${${other}}@db`,
    `"$${other}/x"`,
    `\${${other}:-${word}}`,
    `\${UNSET:-${word}}`,
  ];
  return random.pick(random.pick([plain, plain, escaped, templates, templates]));
}

function layersFor(random) {
  const present = LAYERS.filter((name) => name === '.env' || random.below(3) > 0);
  return Object.fromEntries(
    present.map((file) => {
      const names = NAMES.filter(() => random.below(file === '.env' ? 6 : 2) > 0);
      return [file, names.map((name) => `${name}=${valueFor(name, random)}\n`).join('')];
    }),
  );
}

for (const [title, { options, files, command, read = JSON.parse }] of Object.entries(PROGRAMS)) {
  test(`${title} finds the same variables before and after protect`, options, async (t) => {
    const user = await userWithSecrets(t);
    const variablesIn = ({ stdout }) => NAMES.map((name) => [name, read(stdout)[name]]);
    let comparedWithSecrets = 0;
    for (let number = 0; number < PROJECTS; number += 1) {
      const random = seeded(SEED, `${title} ${number}`);
      const layers = layersFor(random);
      const { cwd, text } = writeProject(join(user.home, `project${number}`), { ...layers, ...files });
      if (javascript.folder) {
        symlinkSync(javascript.folder, join(cwd, 'node_modules'));
      }
      const env = { ...QUIET, NODE_ENV: random.pick([undefined, 'test', 'production']) };
      const before = variablesIn(await succeed(user, command, { cwd, env }));

      const chosen = Object.keys(layers).filter((name) => name === '.env' || random.below(2) === 0);
      let moved = 0;
      for (const name of chosen) {
        moved += (await user.json(['protect', name], { cwd })).protected.length;
      }
      if (moved > 0) {
        await user.grant(`project${number}/*`);
      }
      const story = JSON.stringify({ number, mode: env.NODE_ENV, layers, now: chosen.map(text) }, null, 1);
      const result = await user.run(['run', '--no-mask', '--', ...command], { cwd, env });
      assert.equal(result.code, 0, `${result.stderr}${story}`);
      assert.deepEqual(
        variablesIn(result),
        before,
        `${JSON.stringify([variablesIn(result), before])}${result.stderr}${story}`,
      );
      comparedWithSecrets += Number(moved > 0);

      const forgotten = await succeed(user, command, { cwd, env });
      assert.doesNotMatch(JSON.stringify(variablesIn(forgotten)), /agent-password:/, story);
      for (const name of chosen) {
        await user.prove(['unprotect', name], { cwd });
        assert.equal(text(name), layers[name], story);
      }
    }
    assert.ok(comparedWithSecrets > PROJECTS / 2);
  });
}
