/**
 * Replays a file of `test/fixtures/exchanges`: one step a line, with what it `got` when it was released. An answer may
 * gain keys and items, and lose none. `node test/compatibility/replay.ts <name>` fills in the steps that have no `got`.
 */
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startProvider } from '../support/remote.ts';
import { outsideTests, PASSPHRASE } from '../support/scratch.ts';
import { newUser, ROOT, userWithSecrets } from '../support/user.ts';
import { doorsFor } from './doors.ts';

/** Prose for people, and what differs from run to run or from machine to machine. Only its type is promised. */
const VARYING = new Set(
  `message hint prompt warnings description instructions next reminder problem help script caller agent pid
   createdBy by recoveryCode listen digest ms why day month keptAs`.split(/\s+/),
);

const pathOf = (name) => join(ROOT, 'test', 'fixtures', 'exchanges', `${name}.jsonl`);

export function stepsOf(name) {
  return readFileSync(pathOf(name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

function typeOf(value) {
  return value === null ? null : `<${Array.isArray(value) ? 'list' : typeof value}>`;
}

/** A step's `varies` names more keys. A schema's property of such a name is kept. */
function steady(got, step, names) {
  const { varies = [] } = step;
  const plain = (text) =>
    Object.entries(names)
      .reduce((each, [name, value]) => each.replaceAll(value, `$${name}`), text)
      .replace(/\d{4}-\d\d-\d\dT[\d:.]+Z|\w+, \d\d \w+ \d{4} [\d:]+ GMT/g, '<time>');
  const replace = (key, value) => {
    if ((VARYING.has(key) || varies.includes(key)) && value !== undefined && !value?.type) {
      return typeOf(value);
    }
    // Any list would pass for one that has gained items.
    if (Array.isArray(value) && value.length === 0 && !step.flags) {
      return '<none>';
    }
    return typeof value === 'string' ? plain(value) : value;
  };
  return JSON.parse(JSON.stringify(got ?? null, replace));
}

export async function replay(t, name, isRecording = false) {
  const steps = stepsOf(name);
  const user = steps[0].empty ? newUser(t) : await userWithSecrets(t);
  const api = await startProvider(t);
  const names = { PROOF: user.passphraseFile, DIR: user.dir, API: api.host, PASSPHRASE };
  const doors = doorsFor(user, names);
  for (const step of steps) {
    const { got: recorded, keep = {}, ...asked } = step;
    const filled = JSON.parse(
      JSON.stringify(asked).replace(/\$([A-Z]+)\b/g, (text, key) => names[key] ?? text),
    );
    const got = await doors[Object.keys(step)[0]](filled);
    for (const [key, place] of Object.entries(keep)) {
      names[key] = (got.result ?? got.stdout)[place];
    }
    const answer = steady(got, step, names);
    if (isRecording && recorded === undefined) {
      step.got = answer;
    } else {
      assert.partialDeepStrictEqual({ asked, got: answer }, { asked, got: recorded });
    }
  }
  return steps;
}

if (import.meta.main) {
  const [name] = process.argv.slice(2);
  await outsideTests(async (t) => {
    const steps = await replay(t, name, true);
    writeFileSync(pathOf(name), steps.map((step) => `${JSON.stringify(step)}\n`).join(''));
  });
}
