import assert from 'node:assert/strict';
import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { METHOD_TABLE } from '../../core/kernel/dispatch/method-table.ts';
import { ROOT } from '../support/user.ts';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const section = read('docs/architecture.md')
  .split('\n## ')
  .find((each) => each.startsWith('What an auditor reads'));
const listed = section
  .split('\n')
  .filter((line) => line.startsWith('|'))
  .flatMap((line) => [...line.matchAll(/`([^`]+\.ts)`/g)].map(([, name]) => `core/kernel/${name}`));

const POWERS = {
  'takes a key': /import [^;]*\bkeysOf\b[^;]*vault\.ts'/,
  'sets a key': /\.(acceptKey|changeKey)\(/,
  'writes a key slot': /\b(writeSlot|storeSlot)\(/,
  'decrypts a field': /import [^;]*\b(openFields|readFields|fieldValues|valuesThisTick)\b[^;]*;/,
  'writes a field': /\b(storeSecret|writeVersion)\(/,
  'makes an approval': /\.(addGrant|addPatterns)\(/,
  'stores or resumes a remembered grant': /\bstoreRemembered\(|\bremembered\.(resume|addApproved)\(/,
  'makes a lease': /\bleases\.issue\(/,
  'makes a proof': /\bnew Proof\(/,
};

test("every file with power over a secret is on the auditor's list", () => {
  const sources = globSync('{core,electron,cli}/**/*.ts', { cwd: ROOT }).map((path) =>
    path.replaceAll('\\', '/'),
  );
  for (const [power, pattern] of Object.entries(POWERS)) {
    const files = sources.filter((path) => pattern.test(read(path)));
    assert.ok(files.length > 0, `No file ${power} any more. Correct the pattern.`);
    assert.deepEqual(
      files.filter((path) => !listed.includes(path)),
      [],
      power,
    );
  }
});

test("the auditor's list is as long as the page says, within a twentieth", () => {
  const lines = listed.reduce((sum, path) => sum + read(path).split('\n').length - 1, 0);
  const stated = Number(/about ([\d,]+) lines/.exec(section)[1].replace(',', ''));
  assert.ok(Math.abs(lines - stated) <= stated / 20, `The files have ${lines} lines.`);
});

test('the socket page gives each method the authority that the table enforces', () => {
  const documented = read('docs/socket.md')
    .split('\n')
    .filter((line) => line.startsWith('| `'))
    .flatMap((line) => {
      const [, names, authority] = line.split('|');
      return [...names.matchAll(/`([^`]+)`/g)].map(([, name]) => [name, /\w+/.exec(authority)[0]]);
    });
  assert.deepEqual(
    Object.fromEntries(documented),
    Object.fromEntries(Object.entries(METHOD_TABLE).map(([name, { authority }]) => [name, authority])),
  );
});
