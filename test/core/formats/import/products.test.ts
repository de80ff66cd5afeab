import assert from 'node:assert/strict';
import { test } from 'node:test';
import { csvLine } from '../../../../core/formats/export/csv-text.ts';
import { csvRows } from '../../../../core/formats/import/containers/csv.ts';
import { byId, fixture, read, refuses, SAVINGS } from './reading.ts';

const SEED = 'JBSWY3DPEHPK3PXP';
const CAFE = { username: 'ops', password: 'planted,é:1', totp: SEED };
const PRODUCTS = {
  'enpass.json': {
    formatName: 'Enpass JSON',
    fields: {
      cafe: { ...CAFE, notes: 'planted memo', e_mail: 'ops@cafe.example', 'key.txt': 'planted key' },
      visa: { cardholder: 'planted holder', username: 'planted user', login_password: '0012' },
    },
    tags: [['Work, old/Food'], ['Work, old', 'archived']],
    skipped: ['Gone'],
  },
  'roboform.csv': {
    formatName: 'RoboForm CSV',
    fields: {
      cafe: { ...CAFE, pet: 'planted, the cat', url: 'https://cafe.example/login' },
      memo: { notes: 'planted memo' },
      bank: { username: 'root', password: '0012', pin: '0099' },
    },
    tags: [['Work/Food'], [], ['Money/Old']],
    skipped: [],
  },
  'zoho.csv': {
    formatName: 'Zoho Vault CSV',
    fields: {
      cafe: { ...CAFE, description: 'planted lunch', pet: 'planted, the cat' },
      bank: { notes: 'planted memo', account_number: '0012' },
    },
    tags: [
      ['Work', 'food', 'daily'],
      ['Money', 'Old'],
    ],
    skipped: [],
  },
  'keepassx.xml': {
    formatName: 'KeePassX XML',
    fields: {
      cafe: {
        username: 'ops',
        password: ' planted<é ',
        notes: 'planted one\ntwo\n\nfour',
        'key.txt': 'planted key',
      },
      bank: { password: '0012', pin: 'planted pin' },
    },
    tags: [['Work/Food'], ['Work']],
    skipped: [],
  },
  'aws-credentials': {
    formatName: 'AWS credentials',
    fields: {
      aws: { access_key_id: 'AKIAEXAMPLEDEFAULT00', secret_access_key: 'planted/default+key' },
      'work/aws': {
        access_key_id: 'ASIAEXAMPLEWORK00000',
        secret_access_key: 'planted/work=key',
        session_token: 'planted//token==',
        region: 'eu-west-1',
      },
    },
    tags: [[], []],
    skipped: ['café'],
  },
};

function resaved(text) {
  const rows = csvRows(text, [','], 1).map(({ cells }) => cells);
  const width = Math.max(...rows.map(({ length }) => length));
  const padded = rows.map((cells) => Array.from({ length: width }, (_, index) => cells[index] ?? ''));
  const cell = (value) => (/[;"\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
  return `\ufeff${padded.map((cells) => cells.map(cell).join(';')).join('\r\n')}\r\n`;
}

for (const [name, expected] of Object.entries(PRODUCTS)) {
  test(`${expected.formatName}: every way of saving gives the same secrets`, async () => {
    // Blank lines inside a quoted cell would be part of its value.
    const { 'blank rows': blankRows, ...others } = SAVINGS;
    const ways = {
      ...others,
      ...(name === 'zoho.csv' ? {} : { blankRows }),
      ...(name.endsWith('.csv') && { resaved }),
    };
    for (const [way, save] of Object.entries(ways)) {
      const file = await read(save(fixture(name).toString()));
      const { formatName, secrets, skipped, warnings } = file;
      assert.deepEqual(
        {
          formatName,
          fields: byId(file),
          tags: secrets.map(({ tags }) => tags),
          skipped: skipped.map((each) => each.name),
        },
        expected,
        way,
      );
      assert.equal(warnings.length, way === 'Windows-1252' ? 1 : 0, way);
      assert.doesNotMatch(JSON.stringify(secrets.map(({ fields: _fields, ...shown }) => shown)), /planted/);
    }
  });
}

test('Enpass names what it leaves behind, and survives a loop of folders', async () => {
  const fields = [
    { label: 'Password', type: 'password', value: 'new', history: [{ value: 'planted old' }] },
    { label: 'PIN', type: 'pin', value: 'planted pin', deleted: 1 },
  ];
  const item = {
    title: 'A',
    category: 'login',
    fields,
    folders: ['f'],
    attachments: [{ name: 'a.png', data: 'AAE=' }],
  };
  const file = await read(
    JSON.stringify({ folders: [{ uuid: 'f', parent_uuid: 'f', title: 'F' }], items: [item] }),
  );
  assert.deepEqual([byId(file), file.secrets[0].tags], [{ a: { password: 'new' } }, ['F']]);
  assert.deepEqual(file.warnings, [
    'a comes without its history, its deleted fields, the attachment "a.png".',
  ]);
});

test("RoboForm's older fields, its apostrophes, and cells that are no fields", async () => {
  const old = await read(
    "Name,Url,Login,Pwd,Note,Folder,Rf_fields\nA,,ops,'@x,,/,Password$:pwd:'@x,Key:txt:a:b,Stay:on:rck:1\nB,,,x,,,one,two\n",
  );
  assert.deepEqual(byId(old), {
    a: { username: 'ops', password: "'@x", key: 'a:b', field: 'Stay:on:rck:1' },
    b: { password: 'x', field: 'one', field_2: 'two' },
  });
  assert.match(old.warnings.join('|'), /^The row on line 3 ends in cells[^|]*$/);
  const reordered = await read('RfFieldsV2,Pwd,Login,Name\n"PIN,,,pwd,1",x,ops,A,"Pet,,,txt,cat"\n');
  assert.deepEqual(byId(reordered), { a: { username: 'ops', password: 'x', pin: '1', pet: 'cat' } });
  const guarded = await read(`Name,Login,Pwd,RfFieldsV2\nA,'@ops,''x,"Password$,,,pwd,''x"\n`);
  assert.deepEqual(byId(guarded), { a: { username: '@ops', password: "'x" } });
  assert.match(guarded.warnings.join(), /line 2 has a password whose first apostrophe/);
});

test('no line of a Zoho value joins the password or becomes a public name', async () => {
  const key = '-----BEGIN KEY-----\nProc-Type: planted\n-----END KEY-----';
  const data = `SecretType:Unix\nPassword:pw\nwhat my first pet was called:planted\nKey:${key}\nLinks:a\nhttps://planted.example\n`;
  const file = await read(
    [
      ['Secret Name', 'Secret URL', 'SecretData'],
      ['A', '', data],
    ]
      .map(csvLine)
      .join(''),
  );
  assert.deepEqual(byId(file).a, {
    password: 'pw',
    field: 'what my first pet was called:planted',
    key,
    links: 'a\nhttps://planted.example',
  });
});

test("KeePassX's expiry is in local time, and its document type may declare nothing", async () => {
  const { secrets } = await read(fixture('keepassx.xml'));
  assert.deepEqual(
    secrets.map(({ expiresAt }) => expiresAt),
    [undefined, new Date(2890, 0, 2, 3, 4, 5).toISOString()],
  );
  await refuses(
    '<!DOCTYPE KEEPASSX_DATABASE [<!ENTITY a "planted">]><database/>',
    'bad_input',
    /document type/,
  );
});

test('an AWS file that the AWS CLI would refuse is refused by line', async () => {
  const keys = 'aws_access_key_id = A\naws_secret_access_key = planted\n';
  await refuses(`[a]\n${keys}planted\n`, 'bad_input', /Line 4 is not/);
  await refuses(`[a]\n${keys}[a]\n${keys}`, 'bad_input', /Line 4 repeats/);
  await refuses(`[a]\n${keys}${keys}`, 'bad_input', /Line 4 repeats the setting on line 2/);
  await refuses(`[a]\n${keys}`, 'bad_input', /reads as AWS credentials/, { format: 'zoho' });
  const doubtful = await read(
    '[a b]\naws_access_key_id = A\naws_secret_access_key = planted # old\n[DEFAULT]\n',
  );
  assert.equal(byId(doubtful)['a-b/aws'].secret_access_key, 'planted # old');
  assert.match(doubtful.warnings.join(), /aws_secret_access_key on line 3 has a quote, a comment/);
  assert.equal((await read(`[DEFAULT]\n${keys}`)).skipped[0].name, 'DEFAULT');
});

test("NordPass's folder rows are not secrets", async () => {
  const file = await read(
    'name,url,username,password,note,cardholdername,cvc,folder\nWork,,,,,,,\nShop,,,x,,,,Work\n',
  );
  assert.deepEqual(
    [byId(file), file.skipped.map(({ name }) => name)],
    [{ shop: { password: 'x' } }, ['Work']],
  );
});

test('a title in another script is kept, and a tag keeps its comma', async () => {
  const file = await read(
    'title,url,password,folder,tags\n銀行,https://bank.example,x,"Work, old",\n銀行 2,https://bank.example,y,,"Home, new;b"\n',
  );
  assert.deepEqual(
    file.secrets.map(({ id, title, tags }) => [id, title, tags]),
    [
      ['bank.example', '銀行', ['Work, old']],
      ['bank.example-2', '銀行 2', ['Home, new', 'b']],
    ],
  );
});
