import assert from 'node:assert/strict';
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { test } from 'node:test';
import { decryptVault } from './decryptor.ts';

const fixtures = join(import.meta.dirname, '..', '..', '..', 'fixtures');
const expected = JSON.parse(readFileSync(join(fixtures, 'vault-1.json'), 'utf8'));

function copyFixture(t) {
  const folder = mkdtempSync(join(tmpdir(), 'decryptor-'));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, 'vault.db');
  copyFileSync(join(fixtures, 'vault-1.db'), path);
  return path;
}

function recover(path) {
  return decryptVault(path, 'recovery', expected.recoveryCode);
}

function edit(path, change) {
  const db = new DatabaseSync(path);
  try {
    change(db);
  } finally {
    db.close();
  }
}

function alterOneByte(db, table, column, where) {
  const { value } = db.prepare(`SELECT ${column} AS value FROM ${table} WHERE ${where}`).get();
  const bytes = Buffer.from(value);
  bytes[Math.floor(bytes.length / 2)] ^= 1;
  const altered = typeof value === 'string' ? bytes.toString() : bytes;
  db.prepare(`UPDATE ${table} SET ${column} = ? WHERE ${where}`).run(altered);
}

// The JSON lists secrets as they are shown: ISO times, null for unset text, and the id in place of
// an unset title.
function asShown({ id, state, metadata, values }) {
  return {
    id,
    type: metadata.type,
    title: metadata.title || id,
    service: metadata.service || null,
    username: metadata.username || null,
    url: metadata.url || null,
    tags: metadata.tags,
    fields: metadata.fields,
    createdAt: new Date(state.createdAt).toISOString(),
    updatedAt: new Date(metadata.updatedAt).toISOString(),
    values,
  };
}

for (const [name, slotKind, credential] of [
  ['the passphrase', 'passphrase', expected.passphrase],
  ['the passphrase in decomposed Unicode', 'passphrase', expected.passphrase.normalize('NFD')],
  ['the recovery code', 'recovery', expected.recoveryCode],
  [
    'the recovery code in lower case, with spaces and O for 0',
    'recovery',
    expected.recoveryCode.replaceAll('-', ' ').replaceAll('0', 'O').toLowerCase(),
  ],
]) {
  test(`${name} opens every secret`, (t) => {
    const { secrets } = decryptVault(copyFixture(t), slotKind, credential);
    assert.deepEqual(secrets.map(asShown), expected.secrets);
  });
}

test('the audit log links up from its start anchor, and its end anchor is the last keyed row', (t) => {
  const { start, end, rows } = recover(copyFixture(t)).audit;
  const lastKeyed = rows.findLast((row) => row.keyed === 1);
  assert.equal(rows.length, expected.auditRows);
  assert.ok(rows.some((row) => row.keyed === 0));
  assert.deepEqual(start, { seq: 0, link: '00'.repeat(32) });
  assert.deepEqual(end, { seq: lastKeyed.seq, link: Buffer.from(lastKeyed.link).toString('hex') });
});

test('a wrong passphrase is rejected', (t) => {
  const path = copyFixture(t);
  const wrong = `${expected.passphrase}!`;
  assert.throws(() => decryptVault(path, 'passphrase', wrong), /cannot open the slot/);
});

for (const [table, column, where, message] of [
  ['slots', 'sealed', "kind = 'recovery'", /cannot open the slot/],
  ['secrets', 'mac', "id = 'github'", /wrong mac on secret github/],
  ['secrets', 'state', "id = 'github'", /wrong mac on secret github/],
  ['versions', 'metadata', "metadata ->> 'type' = 'login'", /wrong mac on secret github/],
  ['fields', 'sealed', "name = 'password'", /cannot open the field/],
  ['records', 'sealed', "name = 'end'", /cannot open the record/],
  ['audit', 'detail', 'seq = 2', /broken at row 2$/],
  ['audit', 'link', 'seq = 9', /broken at row 9$/],
]) {
  test(`one altered byte in ${table}.${column} is rejected`, (t) => {
    const path = copyFixture(t);
    edit(path, (db) => alterOneByte(db, table, column, where));
    assert.throws(() => recover(path), message);
  });
}

test('an audit log without its first row is rejected', (t) => {
  const path = copyFixture(t);
  edit(path, (db) => db.exec('DELETE FROM audit WHERE seq = 1'));
  assert.throws(() => recover(path), /broken at row 2$/);
});

test('an audit log cut off before its end anchor is rejected', (t) => {
  const path = copyFixture(t);
  const { end } = recover(path).audit;
  edit(path, (db) => db.prepare('DELETE FROM audit WHERE seq >= ?').run(end.seq));
  assert.throws(() => recover(path), /does not reach its end anchor/);
});
