import assert from 'node:assert/strict';
import { test } from 'node:test';
import { read } from './reading.ts';

test('naming a dialect does not silence the warning about a shortened password', async () => {
  const text = "A=abc$def\nB='abc$def'\nC=abc#def\n";
  const linesOf = async (dialect) =>
    (await read(text, { dialect })).warnings.map((warning) => warning.slice(0, 11));
  assert.deepEqual(await linesOf('compose'), ['A on line 1', 'C on line 3']);
  assert.deepEqual(await linesOf('dotenv'), ['A on line 1', 'C on line 3']);
});

test('a row with an unquoted delimiter is not misread when its last cell is empty', async () => {
  const header = 'title,password,username,url\n';
  const { secrets, skipped } = await read(`${header}mail,pw,me,\nbank,hunter,2secret,me,\n`);
  assert.deepEqual([secrets.map(({ id }) => id), skipped[0].name], [['mail'], 'line 3']);
  assert.match((await read(`${header}mail,pw,me,,\n`)).warnings[0], /more cells/);
});

test('no piece of a value of several lines becomes a public name', async () => {
  const pem = await read(
    'KEY=-----BEGIN PRIVATE KEY-----\nplantedAAAAAAA==\n-----END PRIVATE KEY-----\nNEXT=1\n',
  );
  assert.deepEqual(
    pem.secrets.map(({ id }) => id),
    ['KEY', 'NEXT'],
  );
  const header = 'name,fields,login_uri,login_username,login_password';
  const [{ fields }] = (await read(`${header}\nbank,"words: one\nhorse battery staple 4711: two",,,pw\n`))
    .secrets;
  assert.deepEqual(fields.at(-1), { name: 'words', value: 'one\nhorse battery staple 4711: two' });
});

test('a list of names and values keeps the names as they are', async () => {
  assert.equal((await read('Name,Value\nSTRIPE_KEY,x\n')).secrets[0].id, 'STRIPE_KEY');
});

test('a file that is cut in its last row gives no half password, and no clean report', async () => {
  const whole =
    'Title,Url,Username,Password,OTPAuth,Favorite,Archived,Tags,Notes\nA,,u1,pw1,,false,false,,\n';
  const inPassword = await read(`${whole}B,https://b.example,u2,pw12`);
  assert.deepEqual(
    [inPassword.secrets.length, inPassword.skipped],
    [1, [{ name: 'line 3', why: 'it is cut short' }]],
  );
  assert.match((await read(`${whole}B,,u2,pw1234,JBSW`)).warnings.join(), /cut short/);
  assert.deepEqual((await read(`${whole}B,,u2,pw1234,,false,false,,`)).warnings, []);
});
