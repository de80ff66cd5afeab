import assert from 'node:assert/strict';
import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { npmrcKind } from '../../../cli/projects/kinds/npmrc.ts';
import { holdsSecret, isInEffect, readNpmrc } from '../../../core/formats/credential-files/npmrc.ts';
import { needs } from '../../support/needs.ts';

const PLACE = { prefix: 'shop', root: '/shop', appDir: '/app' };
const TOKEN = 'planted-0123456789';
const KEY = '//npm.example/:_authToken';

const fileOf = (content) => ({ path: '/shop/.npmrc', bytes: Buffer.from(content) });
const protect = (content) => npmrcKind.protect(fileOf(content), PLACE);

async function restore({ content, secrets }, changed) {
  const values = new Map(
    secrets.map(({ id, fields }) => [`${id}:value`, { value: changed ?? fields.value }]),
  );
  assert.deepEqual(npmrcKind.references(fileOf(content)), [...values.keys()]);
  return (await npmrcKind.unprotect(fileOf(content), values, PLACE)).content;
}

const PIECES = [
  KEY,
  KEY,
  'a',
  '=',
  '=',
  ' ',
  '\t',
  '"',
  "'",
  ';',
  '#',
  '\\',
  '\n',
  '\n',
  '\r\n',
  '\r',
  TOKEN,
];
const texts = fc
  .array(fc.constantFrom(...PIECES, `\n${KEY}=`, '\n[part]\n', '\ufeff', 'é'), { maxLength: 14 })
  .map((pieces) => pieces.join(''));

test("a credential is read as npm's own parser reads it", needs(), async () => {
  const npm = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'npm'))
    .find(existsSync);
  const ini = createRequire(realpathSync(npm))('ini');
  await fc.assert(
    fc.property(texts, (text) => {
      const theirs = ini.parse(text)[KEY];
      const ours = readNpmrc(text).findLast((entry) => isInEffect(entry) && entry.key === KEY);
      // A key with no value is true to npm, and no credential.
      fc.pre(theirs !== true);
      assert.equal(ours?.value, theirs);
    }),
    { seed: 16, numRuns: 5000 },
  );
});

test('any file comes back byte for byte, and each secret is moved or reported', async () => {
  await fc.assert(
    fc.asyncProperty(texts, async (text) => {
      const result = await protect(text);
      assert.deepEqual(await restore(result), Buffer.from(text));
      assert.equal(readNpmrc(result.content.toString()).filter(holdsSecret).length, result.left.length);
    }),
    { seed: 16, numRuns: 3000 },
  );
});

test('each credential gets an id and the URL of its registry, and its line matches no registry', async () => {
  const text = [
    '\ufeffregistry=http://npm.example:8080/',
    `  //npm.example:8080/:_authToken = "${TOKEN}" `,
    '//art.example/api/npm/team/:_auth=bWU6cHc= ; ours',
    '//art.example/:username=me',
    "//art.example/:_password='cHc='",
    '//art.example/:_password=bmV3',
    `//ci.example/:_authToken=\${NPM_TOKEN}`,
  ].join('\r\n');
  const result = await protect(text);
  assert.deepEqual(
    result.secrets.map(({ id, url, fields }) => [id, url, fields.value]),
    [
      ['shop/npm/npm.example_8080', 'http://npm.example:8080/', TOKEN],
      ['shop/npm/art.example/api-npm-team-auth', 'https://art.example/api/npm/team', 'bWU6cHc='],
      ['shop/npm/art.example/password', 'https://art.example/', 'cHc='],
      ['shop/npm/art.example/password-2', 'https://art.example/', 'bmV3'],
    ],
  );
  assert.deepEqual(result.content.toString().split('\r\n').slice(1, 3), [
    '# This token is in the vault. To send it: agent-password run -- npm install',
    '  vault://npm.example:8080/:_authToken = "agent-password:shop/npm/npm.example_8080:value" ',
  ]);
  assert.deepEqual(result.left, []);
  assert.equal((await restore(result)).toString(), text);
  assert.deepEqual((await protect(result.content)).secrets, []);
});

test('a secret that cannot move is named with the reason, and never quoted', async () => {
  for (const [content, why] of [
    [`_authToken=${TOKEN}`, /npm config fix/],
    [`//\${HOST}/:_authToken=${TOKEN}`, /one fixed registry/],
    [`# ${KEY}=${TOKEN}`, /in a comment/],
    [`[old]\n${KEY}=${TOKEN}`, /section/],
    [`${KEY}=${TOKEN}\\;x`, /an escape/],
    [`${KEY}=${TOKEN}\${REST}`, /a variable/],
    [`registry=https://me:${TOKEN}@npm.example/`, /Only _authToken/],
    [`key="-----BEGIN PRIVATE KEY-----\\n${TOKEN}"`, /keyfile/],
    [`${KEY}=${TOKEN}\nvault:${KEY}=agent-password:npm:value`, /Delete one/],
    [Buffer.from(`\ufeff${KEY}=${TOKEN}`, 'utf16le'), /UTF-16/],
  ]) {
    const result = await protect(content);
    assert.deepEqual([result.content, result.secrets], [Buffer.from(content), []]);
    assert.match(result.left[0].why, why);
    assert.ok(!JSON.stringify(result.left).includes(TOKEN));
  }
});

test('variables, examples and empty values are no secrets', async () => {
  for (const value of [
    '',
    `\${NPM_TOKEN}`,
    `"\${NPM_TOKEN?}"`,
    '$NPM_TOKEN',
    '<your token>',
    'YOUR_TOKEN_HERE',
  ]) {
    const { secrets, left } = await protect(`${KEY}=${value}\n; ${KEY}=changeme\nalways-auth=true\n`);
    assert.deepEqual([secrets, left], [[], []], value);
  }
});

test('a token that was changed in the vault is written so that npm reads it whole', async () => {
  for (const quote of ['', '"', "'"]) {
    const result = await protect(`${KEY}=${quote}${TOKEN}${quote}\n`);
    for (const changed of ['a;b#c', 'a\nregistry=x', 'a\\"b']) {
      const entries = readNpmrc((await restore(result, changed)).toString());
      assert.deepEqual(
        entries.map(({ key, value }) => [key, value]),
        [[KEY, changed]],
      );
    }
    await assert.rejects(restore(result, `\${HOME}`), /for a variable/);
  }
});
