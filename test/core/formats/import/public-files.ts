/** Files from other projects' test suites. Their licences keep them out of this repository. */
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { byId, fieldsOf, read, refuses } from './reading.ts';

const [FOLDER] = process.argv.slice(2);
assert.ok(FOLDER && existsSync(FOLDER), 'Give the folder of the public files as the argument.');

function casesIn(source) {
  const names = readdirSync(join(FOLDER, source)).filter((name) => name.endsWith('.expected.json'));
  assert.ok(names.length > 0, source);
  return names.map((name) => {
    const path = join(FOLDER, source, name.replace('.expected.json', ''));
    const passwordFile = `${path}.password.txt`;
    return {
      name,
      bytes: readFileSync(path),
      expected: JSON.parse(readFileSync(`${path}.expected.json`, 'utf8')),
      password: existsSync(passwordFile) ? readFileSync(passwordFile, 'utf8').replace(/\n$/, '') : undefined,
    };
  });
}

test('public exports give their expected values', async () => {
  for (const { name, bytes, expected, password } of [...casesIn('pass-import'), ...casesIn('keepassxc')]) {
    const { secrets, skipped } = await read(bytes, { password });
    const rows = secrets.map((secret) => {
      const fields = fieldsOf(secret);
      // The source puts a card's number and code under username and password. Here both stay secret fields.
      const card = secret.title === 'Test Card' && {
        username: fields.number,
        password: fields.verification_number,
      };
      const url = fields.url?.startsWith(`${secret.url}#`) ? fields.url : secret.url;
      return { ...secret, url, password: fields.password ?? '', ...card };
    });
    for (const wanted of expected.filter(({ title }) => !skipped.some((each) => each.name === title))) {
      const index = rows.findIndex((row) =>
        Object.entries(wanted).every(([key, value]) => value === null || row[key] === value),
      );
      assert.ok(index >= 0, `${name}: ${wanted.title}`);
      rows.splice(index, 1);
    }
    assert.equal(rows.length, name.includes('1pux') ? 2 : 0, name);
    assert.deepEqual(
      skipped,
      name.includes('proton') ? [{ name: 'My Deleted Note', why: 'it is in the trash' }] : [],
    );
  }
});

test('the exports of more products hold the same logins', async () => {
  const expected = JSON.parse(readFileSync(join(FOLDER, 'pass-import/bitwarden.csv.expected.json'), 'utf8'));
  const sorted = (rows) =>
    rows.map(({ title, username, password }) => [title, username ?? '', password ?? '']).sort();
  for (const name of ['enpass.json', 'keepassx.xml', 'nordpass.csv', 'roboform.csv', 'zoho.vault.csv']) {
    const { secrets, warnings } = await read(readFileSync(join(FOLDER, 'more-exports', name)));
    const rows = secrets.map((secret) => ({ ...secret, password: fieldsOf(secret).password }));
    assert.deepEqual([sorted(rows), warnings], [sorted(expected), []], name);
  }
});

test('public .env files give their expected values', async () => {
  const environment = { VAR_TO_BE_LOADED_FROM_OS_ENV: 'SOME_RANDOM_VALUE' };
  for (const source of ['dotenv-motdotla', 'dotenv-node', 'dotenv-compose']) {
    const options = { dialect: source === 'dotenv-compose' ? 'compose' : undefined, environment };
    for (const { name, bytes, expected } of casesIn(source)) {
      if (Object.keys(expected).length === 0) {
        await refuses(bytes, 'bad_input', /no entries/, options);
        continue;
      }
      const { secrets } = await read(bytes, options);
      const values = new Map(secrets.map(({ id, title, fields }) => [title || id, fields[0].value]));
      for (const [variable, value] of Object.entries(expected)) {
        assert.equal(values.get(variable), value, `${source}/${name}: ${variable}`);
      }
    }
  }
  const invalid = readFileSync(join(FOLDER, 'dotenv-compose/invalid1.env'));
  await refuses(invalid, 'bad_input', /Line 7/, { dialect: 'compose' });
});

test("Bitwarden's own encrypted exports open with their password", async () => {
  for (const name of ['bitwarden_encrypted_export.json', 'bitwarden_encrypted_argon2id_export.json']) {
    const bytes = readFileSync(join(FOLDER, 'keepassxc', name));
    const file = await read(bytes, { password: 'a' });
    assert.equal(file.encrypted, true);
    assert.ok(byId(file).keepassxc.password);
    await refuses(bytes, 'file_password_required', /--file-password-file/);
    await refuses(bytes, 'wrong_file_password', /does not open/, { password: 'b' });
  }
});
