import assert from 'node:assert/strict';
import { test } from 'node:test';
import { csvLine } from '../../../../core/formats/export/csv-text.ts';
import { byId, read, zipOf } from './reading.ts';

const table = (...rows) => rows.map(csvLine).join('');
const bitwarden = (...items) => JSON.stringify({ encrypted: false, items });
const SEED = 'JBSWY3DPEHPK3PXP';
const LOGIN = { username: 'ops', password: 'planted' };

test("each product's CSV is told by its header", async () => {
  const cells = {
    title: 'Shop',
    name: 'Shop',
    account: 'Shop',
    username: 'ops',
    login_username: 'ops',
    'login name': 'ops',
    password: 'planted',
    login_password: 'planted',
    url: 'shop',
    favorite: '1',
    guid: '1',
    icon: '1',
    fav: '0',
    createtime: '1',
  };
  for (const [formatName, header] of Object.entries({
    'Bitwarden CSV':
      'folder,favorite,type,name,notes,fields,login_uri,login_username,login_password,login_totp',
    '1Password CSV': 'Title,Url,Username,Password,OTPAuth,Favorite,Archived,Tags,Notes',
    'KeePassXC CSV': 'Group,Title,Username,Password,URL,Notes,TOTP,Icon',
    'KeePass CSV': 'Account,Login Name,Password,Web Site,Comments',
    'Chrome CSV': 'name,url,username,password,note',
    'Firefox CSV': 'url,username,password,httpRealm,formActionOrigin,guid',
    'Safari CSV': 'Title,URL,Username,Password,Notes,OTPAuth',
    'LastPass CSV': 'url,username,password,totp,extra,name,grouping,fav',
    'Proton Pass CSV': 'type,name,url,email,username,password,note,totp,createTime,modifyTime,vault',
    'Dashlane CSV': 'username,username2,username3,title,password,note,url,category,otpUrl',
    'NordPass CSV': 'name,url,username,password,note,cardholdername,cardnumber,cvc,folder',
    CSV: 'Password,Title,Username',
  })) {
    const headings = header.split(',');
    const file = await read(
      table(
        headings,
        headings.map((heading) => cells[heading.toLowerCase()] ?? ''),
      ),
    );
    assert.deepEqual([file.formatName, byId(file)], [formatName, { shop: LOGIN }]);
  }
  assert.deepEqual(byId(await read('Shop,,ops,planted,', { format: 'dashlane' })), { shop: LOGIN });
});

test('ids are readable and distinct', async () => {
  const rows = [
    ['Mail', 'a', ''],
    ['Mail', 'b', ''],
    ['Mail', 'b', ''],
    ['mail-b-2', '', ''],
    ['Straße / Ünï', '', ''],
    ['银行', '', 'https://www.bank.example/x'],
    ['銀行', 'ops', ''],
    ['..', '', ''],
    ['-', '', ''],
  ];
  const file = await read(table(['title', 'username', 'url', 'password'], ...rows), { prefix: 'in' });
  const ids = [
    'mail-a',
    'mail-b',
    'mail-b-2',
    'mail-b-2-2',
    'strasse-uni',
    'bank.example',
    'ops',
    'login',
    'login-2',
  ];
  assert.deepEqual(
    Object.keys(byId(file)),
    ids.map((id) => `in/${id}`),
  );
});

test('a URL is public only without what may be a credential', async () => {
  for (const [url, shown] of [
    ['https://u:planted@h.example/p?k=planted#planted', 'https://h.example/p'],
    ['postgres://u:planted/#planted@h.example/db', ''],
    ['jdbc:sqlserver://h.example;password=planted', 'jdbc:sqlserver://h.example'],
    ['https://h.example:8443/?planted=a@b.example', 'https://h.example:8443/'],
    ['u:planted@h.example', 'h.example'],
  ]) {
    for (const title of url.includes('//') ? ['', url] : ['']) {
      const [{ fields, ...metadata }] = (await read(table(['title', 'url', 'password'], [title, url, 'x'])))
        .secrets;
      assert.equal(metadata.url, shown);
      assert.doesNotMatch(JSON.stringify(metadata), /planted/);
      assert.equal(fields.find(({ name }) => name === 'url').value, url);
    }
  }
});

test('custom fields get distinct names, and none hides a code', async () => {
  const fields = ['otp', 'OTP 2', 'Password', 'пин', 'пин', '__proto__'].map((name) => ({
    name,
    value: 'v',
  }));
  const uri = `otpauth://totp/x?secret=${SEED}`;
  const login = { ...LOGIN, totp: SEED };
  const file = await read(
    bitwarden({ type: 1, name: 'a', login, fields: [...fields, { name: 'spare', value: uri }] }),
  );
  assert.deepEqual(byId(file).a, {
    ...login,
    custom_otp: 'v',
    custom_otp_2: 'v',
    password_2: 'v',
    field: 'v',
    field_2: 'v',
    proto: 'v',
    totp_2: uri,
  });
});

test('an entry over a limit or in the trash never sinks the file', async () => {
  const file = await read(
    bitwarden(
      { type: 2, name: 'big', notes: 'planted'.repeat(200_000) },
      { type: 1, name: 'gone', deletedDate: '2026-01-01' },
      { type: 2, name: 'x'.repeat(3000) },
      { type: 5, name: 'key', sshKey: { privateKey: 'planted' }, passwordHistory: [{}] },
    ),
  );
  assert.deepEqual(
    file.secrets.map(({ type }) => type),
    ['note', 'ssh_key'],
  );
  assert.deepEqual(byId(file).key, { private_key: 'planted' });
  assert.match(JSON.stringify(file.skipped), /gone.*trash.*big.*1 MiB/);
  assert.match(file.warnings.join(), /title of x+ had to be shortened.*key comes without its history/);
});

test('archives of 1Password, Proton Pass and Dashlane', async () => {
  const item = {
    categoryUuid: '006',
    overview: { title: 'Doc' },
    details: { documentAttributes: { fileName: 'k.pem', documentId: 'd1' } },
  };
  const accounts = [{ vaults: [{ attrs: { name: 'Work' }, items: [item] }] }];
  const onePassword = await read(
    zipOf({ 'export.data': JSON.stringify({ accounts }), 'files/d1__k.pem': 'planted' }),
  );
  assert.deepEqual(
    [byId(onePassword), onePassword.secrets[0].tags],
    [{ doc: { 'k.pem': 'planted' } }, ['Work']],
  );

  const data = {
    type: 'login',
    metadata: { name: 'Shop' },
    content: { itemEmail: 'ops', password: 'planted' },
  };
  const proton = JSON.stringify({ vaults: { v: { items: [{ data }] } } });
  assert.deepEqual(byId(await read(zipOf({ 'Proton Pass/data.json': proton }))), { shop: LOGIN });

  const dashlane = zipOf({
    'credentials.csv': 'username,username2,username3,title,password\nops,,,Shop,planted',
    'securenotes.csv': 'title,note,category\nMemo,planted,',
    'payments.csv':
      'type,account_name,cc_number,name\npayment_card,Card Holder,4111,Visa\npayment_card,Card Holder,4222,\nbank,Savings,,',
  });
  assert.deepEqual(byId(await read(dashlane)), {
    shop: LOGIN,
    memo: { notes: 'planted' },
    visa: { type: 'payment_card', cc_number: '4111', account_name: 'Card Holder' },
    payment_card: { type: 'payment_card', cc_number: '4222', account_name: 'Card Holder' },
    savings: { type: 'bank' },
  });
});
