import assert from 'node:assert/strict';
import { test } from 'node:test';
import { chartEdges, NO_FILTER } from '../../renderer/activity/filter.ts';
import { draftField, draftOf, toChange, withTemplate } from '../../renderer/vault/editor/draft.ts';

const STORED = {
  id: 'github',
  type: 'login',
  title: 'github',
  username: 'alice',
  url: null,
  tags: ['a, b'],
  fields: ['username', 'password', 'otp'],
  references: {},
};
const plain = (change) => JSON.parse(JSON.stringify(change));

test('an edit names only what changed', () => {
  const draft = draftOf(STORED);
  assert.deepEqual(plain(toChange({ ...draft, url: ' https://x ' })), {
    id: 'github',
    url: 'https://x',
    fields: [],
    removeFields: [],
  });
  const [password] = draft.fields;
  assert.deepEqual(plain(toChange({ ...draft, username: '', fields: [{ ...password, value: ' new ' }] })), {
    ...{ id: 'github', username: '' },
    ...{ fields: [{ name: 'password', value: ' new ' }], removeFields: ['otp', 'username'] },
  });
});

test('an edit sets and clears the expiry, and turns a field into a reference', () => {
  const draft = draftOf({ ...STORED, expiresAt: '2030-05-05T12:34:56.000Z' });
  assert.equal(toChange(draft).expiresAt, undefined);
  assert.equal(toChange({ ...draft, expires: '' }).expiresAt, null);
  assert.equal(toChange({ ...draft, expires: '2031-02-03' }).expiresAt, new Date(2031, 1, 3).toISOString());
  const refer = (value) => toChange({ ...draft, fields: [{ ...draft.fields[0], isReference: true, value }] });
  assert.deepEqual(refer(' op://a/b/c ').references, [{ name: 'password', target: 'op://a/b/c' }]);
  assert.deepEqual(refer('op://a/b/c').fields, []);
  assert.throws(() => refer('a password'), /reference of "password" will not do/);
});

test('a change of template keeps what was typed, and an incomplete draft says what is missing', () => {
  const draft = { ...draftOf(), id: 'db' };
  assert.throws(() => toChange(draft), /"password" is empty/);
  draft.fields[0].value = 'typed';
  assert.deepEqual(toChange(withTemplate(draft, 'database')).fields, [{ name: 'password', value: 'typed' }]);
  assert.throws(() => toChange({ ...draft, id: 'a b' }), /id will not do/);
  assert.throws(
    () => toChange({ ...draft, fields: [{ ...draftField('', 'custom'), value: 'x' }] }),
    /has no name/,
  );
});

test("the chart's bars follow local days across a change of the clocks, and stay few", () => {
  process.env.TZ = 'Europe/Berlin';
  assert.deepEqual(chartEdges({ ...NO_FILTER, from: '2026-03-29', to: '2026-03-29' }, new Date()), [
    '2026-03-28T23:00:00.000Z',
    '2026-03-29T22:00:00.000Z',
  ]);
  assert.equal(chartEdges(NO_FILTER, new Date()).length, 31);
  assert.ok(chartEdges({ ...NO_FILTER, from: '2001-01-01' }, new Date()).length <= 61);
});

test('"Ask at each use" is sent only when it is changed', () => {
  const marked = draftOf({ ...STORED, approve: 'each-use' });
  assert.equal(toChange(marked).approve, undefined);
  assert.equal(toChange({ ...marked, asksAtEachUse: false }).approve, 'normal');
  assert.equal(toChange({ ...draftOf(STORED), asksAtEachUse: true }).approve, 'each-use');
});
