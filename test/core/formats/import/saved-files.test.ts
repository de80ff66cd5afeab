import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fromVariables } from '../../../../core/formats/import/read.ts';
import { byId, read, refuses, SAVINGS } from './reading.ts';

const PASSWORD = ' planted "é€", ;\\ $HOME ';
const QUOTED = `"${PASSWORD.replaceAll('"', '""')}"`;
const csv = (delimiter = ',', header = ['title', 'username', 'password']) =>
  [header, ['Café', 'ops', QUOTED], ['Bank', 'root', '0012']]
    .map((row) => `${row.join(delimiter)}\n`)
    .join('');
const LOGINS = {
  cafe: { username: 'ops', password: PASSWORD },
  bank: { username: 'root', password: '0012' },
};
const VARIABLES = { A: { value: PASSWORD }, B: { value: '' } };

const FILES = {
  env: [`A='${PASSWORD}'\nexport B=\n`, VARIABLES],
  'env under a title': [`My keys\nA='${PASSWORD}'\nB=\n`, VARIABLES],
  JSON: [`${JSON.stringify({ A: PASSWORD, B: '' }, null, 2)}\n`, VARIABLES],
  CSV: [csv(), LOGINS],
  semicolons: [csv(';'), LOGINS],
  tabs: [csv('\t'), LOGINS],
  'spaces after commas': [csv(', '), LOGINS],
  'spaces before bare cells only': [csv(', ').replace(', "', ',"'), LOGINS],
  "Excel's sep line": [`sep=;\n${csv(';')}`, LOGINS],
  'other letter case': [csv(',', ['TITLE', 'User Name', 'PassWord']), LOGINS],
  'a title above the header': [`Passwords: 2026,,\n,,\n${csv()},,\n`, LOGINS],
};

for (const [kind, [text, expected]] of Object.entries(FILES)) {
  test(`${kind}: every way of saving gives the same values`, async () => {
    for (const [way, save] of Object.entries(SAVINGS)) {
      const file = await read(save(text));
      assert.deepEqual(byId(file), expected, way);
      assert.equal(/Windows-1252/.test(file.warnings.join()), way === 'Windows-1252', way);
    }
  });
}

test('a code page is guessed with a warning by line, or named', async () => {
  const cyrillic = (text) => Buffer.from(text.replace('?', '\xef\xe0\xf0'), 'latin1');
  for (const text of ['#\nA=?', '{\n"A":"?"}', 'key,value\nA,?']) {
    assert.match((await read(cyrillic(text))).warnings.join(), /line 2/);
    const named = await read(cyrillic(text), { encoding: 'windows-1251' });
    assert.deepEqual([byId(named), named.warnings], [{ A: { value: 'пар' } }, []]);
  }
  await refuses('A=1', 'bad_input', /not a known encoding/, { encoding: 'none' });
  await refuses(
    Buffer.concat([Buffer.from('A=é\nB=planted'), Buffer.of(0xff)]),
    'bad_input',
    /Line 2.*--encoding/,
  );
});

test('a doubtful CSV row is reported by line, and never made public', async () => {
  const file = await read(
    'title,password\r\na,"x\r\ny"\r\nb,plan,planted\r\nc;planted\r\nd\r\ne,1.2E+11\r\nf,pl"anted\r\n',
  );
  assert.deepEqual(byId(file), {
    a: { password: 'x\r\ny' },
    d: { password: '' },
    e: { password: '1.2E+11' },
    f: { password: 'pl"anted' },
  });
  assert.deepEqual(
    file.skipped.map(({ name }) => name),
    ['line 4', 'line 5'],
  );
  assert.match(file.warnings.join(), /line 6 ends before.*line 7 looks like a number/);
  await refuses('title,password\na,"planted\nb,c', 'bad_input', /line 2 opens a quote/);
  await refuses('title,password\na,b\nc,"planted"x', 'bad_input', /line 3 has text after/);
});

test('variables: dialect warnings, references, prefixes and unquoted keys', async () => {
  const text =
    'A=planted#b\nB=agent-password:x:value\nC=op://v/i/f\nD=$(id)\nE=-----BEGIN\nplanted\nplanted=\n';
  const file = await read(text, { prefix: 'shop/' });
  assert.deepEqual(Object.keys(byId(file)), ['shop/A', 'shop/C', 'shop/D', 'shop/E']);
  assert.deepEqual(file.secrets[1].fields, [{ name: 'value', value: 'op://v/i/f' }]);
  assert.deepEqual(
    file.skipped.map(({ name }) => name),
    ['B', 'line 7'],
  );
  assert.match(file.warnings.join(), /A on line 1 is cut.*"C" points/);
  assert.doesNotMatch(JSON.stringify([file.warnings, file.skipped]), /planted/);
  assert.deepEqual(byId(await read('A=a#b', { dialect: 'compose' })), { A: { value: 'a#b' } });
  assert.deepEqual(byId(fromVariables(new Map([['A', '']]), 'p')), { 'p/A': { value: '' } });
  await refuses('A=1', 'bad_input', /--prefix/, { prefix: '../x' });
});

test('JSON keeps digits, reports repeats and flattens objects', async () => {
  const file = await read(
    '{"n": 12345678901234567890.10, "a": "1",\n"a": "2", "db": {"pw": "x"}, "l": [1], "z": null}',
  );
  assert.deepEqual(byId(file), {
    n: { value: '12345678901234567890.10' },
    a: { value: '2' },
    db_pw: { value: 'x' },
  });
  assert.deepEqual(
    file.skipped.map(({ name }) => name),
    ['l', 'z'],
  );
  assert.deepEqual(file.warnings, ['"a" is set again on line 2, which counts.']);
  await refuses('{\n"a": planted}', 'bad_input', /line 2/);
});
