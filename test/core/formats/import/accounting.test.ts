/** A file is read whole or refused, and each value in it is stored or named as left out. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { byId, fixture, read, refuses } from './reading.ts';

const CIPHERTEXT = 'cGxhbnRlZCBjaXBoZXJ0ZXh0';
const LOGIN = { label: 'Shop', user: 'ops', password: 'planted' };
const EXPORTS = {
  'Bitwarden JSON': {
    encrypted: false,
    items: [
      {
        type: 1,
        name: 'a',
        login: { password: 'x', uris: [{ uri: 'u' }] },
        fields: [{ name: 'n', value: 'v' }],
      },
    ],
  },
  'Enpass JSON': {
    items: [{ title: 'a', category: 'login', fields: [{ label: 'P', type: 'password', value: 'x' }] }],
  },
  'Proton Pass JSON': {
    vaults: {
      v: {
        items: [
          {
            data: {
              metadata: { name: 'a' },
              content: { password: 'x' },
              extraFields: [{ fieldName: 'n', data: { content: 'v' } }],
            },
          },
        ],
      },
    },
  },
  '1Password JSON': {
    accounts: [
      {
        vaults: [
          {
            items: [
              {
                overview: { title: 'a', urls: [{ url: 'u' }] },
                details: {
                  loginFields: [{ designation: 'password', value: 'x' }],
                  sections: [{ fields: [{ id: 'n', value: { string: 'v' } }] }],
                },
              },
            ],
          },
        ],
      },
    ],
  },
  'Dashlane JSON': { AUTHENTIFIANT: [{ title: 'a', password: 'x' }] },
};

function objectsIn(json) {
  const inner = typeof json === 'object' ? Object.values(json).flatMap(objectsIn) : [];
  return typeof json === 'object' && !Array.isArray(json) ? [json, ...inner] : inner;
}

test('a member that a later version adds, at any level, is stored or named as skipped', async () => {
  for (const [formatName, sample] of Object.entries(EXPORTS)) {
    const plain = await read(JSON.stringify(sample));
    assert.deepEqual([plain.formatName, plain.skipped, plain.warnings], [formatName, [], []]);
    for (const object of objectsIn(sample)) {
      object.novelty = 'planted';
      const file = await read(JSON.stringify(sample));
      const isStored = file.secrets.some(({ fields }) => fields.some(({ value }) => value === 'planted'));
      const isNamed = file.skipped.some(({ name }) => name === 'novelty');
      assert.ok(isStored || isNamed, `${formatName}: ${Object.keys(object)}`);
      delete object.novelty;
    }
  }
});

test('JSON of an unknown program is refused, also where it resembles a known one', async () => {
  for (const json of [
    { exported: true, accounts: [LOGIN] },
    { version: 1, data: { entries: [LOGIN] } },
    { folders: [], items: [LOGIN] },
    { folders: [], items: [{ title: 'Shop', login: LOGIN }] },
    { vaults: { v: { items: [LOGIN] } } },
    { accounts: [{ vaults: [{ items: [LOGIN] }] }] },
    { rows: [['Shop', 'planted']], count: 1 },
    { keys: ['planted'] },
  ]) {
    await refuses(JSON.stringify(json), 'bad_input', /not an export that is known.*Export as CSV/);
  }
});

test('ciphertext is not taken for keys', async () => {
  for (const json of [
    { alg: 'aes', iv: 'AAAA', ct: CIPHERTEXT },
    { ciphertext: CIPHERTEXT },
    { salt: CIPHERTEXT, iterations: 1000, keystore: CIPHERTEXT },
    { header: { params: { nonce: '00' } }, db: CIPHERTEXT },
    { encrypted: true, data: CIPHERTEXT },
    [{ name: 'a', value: CIPHERTEXT, iv: 'AAAA' }],
  ]) {
    await refuses(JSON.stringify(json), 'bad_input', /looks encrypted.*--format json/);
    assert.match((await read(JSON.stringify(json), { format: 'json' })).warnings.join(), /looks encrypted/);
  }
  await refuses('A=1\nB=ENC[AES256_GCM,data:planted,iv:x]\n', 'bad_input', /"B" is encrypted with SOPS/);
  await refuses(`A="encrypted:B${'planted'.repeat(20)}"\n`, 'bad_input', /dotenvx/);
  const settings = { SALT: CIPHERTEXT, DB: 'postgres://localhost/shop', ENCRYPTION_KEY: CIPHERTEXT };
  assert.equal((await read(JSON.stringify(settings))).secrets.length, 3);
});

test('records, sections and nested YAML are not taken for a .env file', async () => {
  for (const text of [
    'Title: a\nPassword: planted\n\nTitle: b\nPassword: planted2\n',
    '[a]\npassword=planted\n[b]\npassword=planted2\n',
    'db:\n  user: ops\n  password: planted\n',
  ]) {
    await refuses(text, 'bad_input', /sections or records.*--format env/);
    assert.notEqual((await read(text, { format: 'env' })).warnings.length, 0);
  }
  assert.deepEqual(byId(await read('A: 1\n  B=2\n')), { A: { value: '1' }, B: { value: '2' } });
});

test('a table whose rows mostly miss its header is refused, and no cell is dropped unnamed', async () => {
  await refuses('title,password\na,b,planted\nc,d\ne,f,planted\n', 'bad_input', /Most rows.*line 2/);
  await refuses('a,planted\nb,planted\n', 'bad_input', /Most rows.*line 1/, { format: 'dashlane' });
  assert.deepEqual((await read('key,value,\nA,1,planted\n')).warnings, [
    'The row on line 2 has a value in column 3, which was left out.',
  ]);
  const twice = await read('name,url,password,extra,grouping,grouping\na,,x,,Work,planted\n');
  assert.equal(byId(twice).a.grouping, 'planted');
});

test("KeePass XML accounts for unknown parts and a group's notes, and other XML gets advice", async () => {
  const entry =
    '<Entry><String><Key>Title</Key><Value>a</Value></String><OverrideURL>planted</OverrideURL></Entry>';
  const file = await read(
    `<KeePassFile><Root><Group><Name>G</Name><Notes>planted</Notes>${entry}</Group></Root></KeePassFile>`,
  );
  assert.deepEqual(Object.values(byId(file).a), ['', 'planted']);
  assert.deepEqual(file.warnings, ['The notes of the group "G" were left out.']);
  await refuses(
    '<?xml version="1.0"?><database><card>planted</card></database>',
    'bad_input',
    /export as CSV/,
  );
  const encrypted = fixture('keepassx.xml').toString().replace('<password>', '<password crypted="1">');
  await refuses(encrypted, 'bad_input', /are encrypted/);
});
