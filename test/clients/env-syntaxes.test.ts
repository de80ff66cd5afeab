/** Wherever we claim to know what a loader makes of a file, the real loader must agree. */
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { parseEnvFile } from '../../cli/dotenv/files.ts';
import { Loading } from '../../core/formats/dotenv/loading.ts';
import { seeded } from '../soak/random.ts';
import { succeed } from '../support/clients.ts';
import { writeProject } from '../support/env-project.ts';
import { newUser } from '../support/user.ts';
import { javascript, PROGRAMS } from './env-loaders.ts';

const SEED = process.env.SEED ?? 1;
const GROUPS = Number(process.env.GROUPS_OF_LINES ?? 600);
const PIECES =
  `a b7 word / : @ - = % é ' " \` # \\ \\\\ \\n \\r \\t \\$ \\" \\' $ $$ $5 { } ( ) $A $B \${A} \${B} \${C}
  \${A:-x} \${B:-} \${B-x} \${A:+x} \${GIVEN} $GIVEN \${UNSET} \${UNSET:-y} \${UNSET:-\${A}}`.split(/\s+/);

/** Three variables that may use each other, under names that no other group has. */
function groupFor(number, random) {
  const lines = ['A', 'B', 'C'].map((name) => {
    const text = Array.from({ length: random.below(4) }, () =>
      random.pick([...PIECES, ' ', ' ', 'word', 'word']),
    );
    const quote = random.pick(['', '', '"', '"', "'"]);
    const start = random.pick([`${name}=`, `${name}=`, `export ${name}=`, `${name} = `]);
    return `${start}${quote}${text.join('')}${quote}${random.pick(['', '', '', ' # note'])}\n`;
  });
  return lines.join('').replace(/[ABC]/g, `$&${number}X`);
}

function predictions(text, syntax, overrides) {
  const { lines } = parseEnvFile('.env', Buffer.from(text), undefined);
  const stack = { syntax, files: [lines], overriding: new Set(overrides ? ['.env'] : []) };
  const loading = new Loading(stack, { GIVEN: 'given' }, () => undefined);
  return lines.map((line) => ({ line, outcome: loading.outcome(line.name) }));
}

for (const [title, { options, syntax, files, command, read = JSON.parse }] of Object.entries(PROGRAMS)) {
  test(`${title} reads values as predicted`, options, async (t) => {
    const user = newUser(t);
    const random = seeded(SEED, title);
    const overrides = title.includes('override');
    // A line that cannot be predicted may swallow others, stop the loader, or make it loop.
    const groups = Array.from({ length: GROUPS }, (_, number) => groupFor(number, random)).filter((text) => {
      const found = predictions(text, syntax, overrides);
      return (
        found.length === 3 &&
        found.every(({ line, outcome }) => outcome && !line.isIrregular && !line.text.endsWith('\\'))
      );
    });
    assert.ok(groups.length > GROUPS / 10, `Only ${groups.length} groups could be predicted.`);
    const { cwd } = writeProject(user.project, { '.env': groups.join(''), ...files });
    if (javascript.folder) {
      symlinkSync(javascript.folder, join(cwd, 'node_modules'));
    }
    const real = read((await succeed(user, command, { env: { GIVEN: 'given' } })).stdout);
    const wrong = groups.flatMap((text) =>
      predictions(text, syntax, overrides)
        .filter(({ line, outcome }) => outcome.value !== real[line.name])
        .map(
          ({ line, outcome }) => `${text}${line.name}: ${JSON.stringify([outcome.value, real[line.name]])}`,
        ),
    );
    assert.equal(wrong.length, 0, wrong.slice(0, 5).join('\n\n'));
  });
}
