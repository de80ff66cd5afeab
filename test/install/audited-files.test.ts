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

/** Matches a file that imports or passes on one of these names of a module, or the whole of that module. */
function takes(module, ...names) {
  const path = `'[^']*/${module}\\.ts'`;
  const named = `\\{[^}]*\\b(${names.join('|')})\\b[^}]*\\}`;
  return new RegExp(`(import|export) (${named}|\\*( as \\w+)?) from ${path}|import\\(${path}\\)`);
}

const POWERS = {
  'takes a key': takes('vault', 'keysOf'),
  'sets a key': /\.(acceptKey|changeKey)\(/,
  'opens a key slot of the vault': takes('slots', 'openWithPassphrase', 'openWithRecoveryCode'),
  'takes the key from the keychain': takes('keychain', 'openWithKeychain'),
  'writes a key slot': takes('slots', 'writeSlot', 'storeSlot'),
  'rotates the key': takes('rotation', 'rotateKey'),
  'opens or writes a sealed record': takes(
    'records',
    'openRecord',
    'readRecord',
    'allRecords',
    'writeRecord',
  ),
  'opens or writes a revocable record': takes('revocable', 'openRevocable', 'replaceRevocable'),
  'decrypts a field': takes('decrypt', 'openFields', 'readFields'),
  'resolves a field': takes('values', 'fieldValues', 'fetchReferences'),
  'reads a cached field': takes('per-tick-cache', 'valuesThisTick'),
  'reads a stored sign-in': takes('sign-in', 'storedSignIn'),
  'reads every value': takes('stored-values', 'storedValues'),
  'reads or writes a renewed field': /\brenewals\.(latest|replace)\(|\breadSealedRenewals\b/,
  'writes a field': takes('writes', 'storeSecret', 'writeVersion'),
  'opens a secret in the window': /\bwindow\.opened = /,
  'makes an approval': /\.(addGrant|addPatterns)\(/,
  'makes or stores a token': /\btokens\.create\(|\bnew AccessToken\(|\bwriteToken\(/,
  'stores or resumes a remembered grant':
    /\bstoreRemembered\(|\bremembered\.(resume|addApproved)\(|\.isPaused = |\bresume: \{ grants\b/,
  'makes a lease': /\bleases\.issue\(|\bnew Access\(/,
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
