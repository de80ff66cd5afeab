import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { Failure } from '../../../../core/protocol/errors.ts';
import { portableSecret } from '../../../../core/protocol/secrets/portable.ts';
import { writeExport } from '../../../support/export.ts';
import { fixture, read, refuses, zipOf } from './reading.ts';

const MIB = 1024 * 1024;

test('files that cannot be imported say what to do', async () => {
  for (const [content, pattern] of [
    ['agent-password backup 1\n\0planted', /backup restore/],
    [Buffer.from('03d9a29a65fb4bb5', 'hex'), /KeePass 1/],
    ['-----BEGIN PGP MESSAGE-----\nplanted', /PGP/],
    [zipOf({ 'Proton Pass/data.pgp': 'planted' }), /PGP/],
    [zipOf({ '[Content_Types].xml': '' }), /Save it as CSV/],
    [zipOf({ 'export.data': '{}' }).subarray(0, 60), /cut short/],
    ['shop,ops,planted\n', /header/],
    ['', /no entries/],
    ['title,password\n', /no entries/],
    ['{"encrypted": false, "items": []}', /no entries/],
    ['<!DOCTYPE a [<!ENTITY b "planted">]><KeePassFile>&b;</KeePassFile>', /document type/],
    ['<KeePassFile>\n<planted', /line 2/],
  ]) {
    await refuses(content, 'bad_input', pattern);
  }
  await refuses('{"A": "planted"}', 'bad_input', /Leave out --format/, { format: 'bitwarden' });
});

test('bombs and deep nesting are refused', async () => {
  const zeros = Buffer.alloc(8 * MIB);
  await refuses(zipOf({ 'export.data': zeros }, 300 * MIB), 'limit', /256 MiB/);
  await refuses(zipOf({ 'export.data': zeros }, 100), 'bad_input', /damaged/);
  await refuses(zipOf({ 'export.data': `{${' '.repeat(3 * MIB)}}` }), 'limit', /blanks/);
  await refuses(zipOf({ 'export.data': `["${'\\n'.repeat(10 * MIB)}"]` }), 'limit', /escapes/);
  const bomb = Buffer.concat(Array(500).fill(gzipSync(zeros))).toString('base64');
  const binaries = `<Binaries><Binary ID="0" Compressed="True">${bomb}</Binary></Binaries>`;
  await refuses(`<KeePassFile><Meta>${binaries}</Meta><Root/></KeePassFile>`, 'limit', /256 MiB/);
  await refuses('['.repeat(MIB), 'limit', /nested/);
  await refuses('{"a":'.repeat(MIB), 'limit', /nested/);
  await refuses(`<KeePassFile>${'<Group>'.repeat(MIB)}`, 'limit', /nested/);
  await refuses(`title,password\n${','.repeat(6 * MIB)}`, 'limit', /cells/);
  await refuses(`title,password\n${'a,b\n'.repeat(100_001)}`, 'limit', /100,000/);
});

test('ten thousand entries of one title get distinct ids', async () => {
  const { secrets } = await read(`title,password\n${'a,b\n'.repeat(10_000)}`);
  assert.equal(new Set(secrets.map(({ id }) => id)).size, 10_000);
});

test('a mangled file gives valid secrets or a failure that holds no value', async () => {
  const { secrets } = await read(fixture('keepass.xml'));
  const details = {
    loginFields: [{ designation: 'password', value: 'planted' }],
    sections: [{ fields: [{ value: { date: 1 } }] }],
  };
  const onePassword = JSON.stringify({ accounts: [{ vaults: [{ items: [{ details }] }] }] });
  const samples = [
    fixture('keepass.xml'),
    writeExport(secrets, 'json').text,
    writeExport(secrets, 'csv').text,
    'A=planted\nB="planted\nplanted"\n',
    'name,url,username,password\na,https://h.example,u,"planted"\nb,,u,planted\n',
    '{"folders":[],"items":[{"type":1,"name":"a","login":{"password":"planted","uris":[{"uri":"u"}]}}]}',
    '{"vaults":{"v":{"items":[{"data":{"content":{"password":"planted"},"extraFields":[{"fieldName":"a"}]}}]}}}',
    ...['enpass.json', 'roboform.csv', 'zoho.csv', 'keepassx.xml', 'aws-credentials'].map(fixture),
    onePassword,
    zipOf({ 'export.data': onePassword }),
    fixture('keepass-4-argon2d-aes.kdbx'),
  ].map((sample) => Buffer.from(sample).toString('latin1'));
  const pieces = [
    '',
    '"',
    ',',
    '\n',
    '\r',
    '\0',
    '\xff',
    '{',
    '[',
    ']',
    '}',
    '<',
    '&',
    '=',
    '\\',
    '\\ud800',
    'null',
    '9e99',
  ];
  const edit = fc.tuple(fc.nat(4000), fc.nat(3), fc.constantFrom(...pieces));
  const edits = fc.array(fc.noBias(edit), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(fc.constantFrom(...samples), edits, async (sample, changes) => {
    let text = sample;
    for (const [place, length, piece] of changes) {
      text = text.slice(0, place % text.length) + piece + text.slice((place % text.length) + length);
    }
    const result = await read(Buffer.from(text, 'latin1'), { password: 'pässword' }).catch((error) => error);
    if (result instanceof Error) {
      assert.ok(result instanceof Failure, result.stack);
      assert.doesNotMatch(result.message + result.hint, /planted/);
      return;
    }
    assert.ok(result.secrets.every((secret) => portableSecret.safeParse(secret).success));
    assert.equal(new Set(result.secrets.map(({ id }) => id)).size, result.secrets.length);
    assert.doesNotMatch(result.skipped.map(({ why }) => why).join() + result.warnings.join(), /planted/);
  });
  await fc.assert(property, { seed: 20261220, numRuns: 4000 });
});
