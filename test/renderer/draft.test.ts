import assert from 'node:assert/strict';
import { test } from 'node:test';
import { chartEdges, NO_FILTER } from '../../renderer/activity/filter.ts';
import { draftOf, hasTyping, toChange, withTemplate } from '../../renderer/vault/editor/draft.ts';
import { draftField, withoutValues, withValues } from '../../renderer/vault/editor/draft-fields.ts';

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
  assert.throws(() => refer('a password'), /reference of "Password" is not valid/);
});

test('a change of template keeps what was typed, and an incomplete draft says what is missing', () => {
  const draft = { ...draftOf(), id: 'db' };
  assert.throws(() => toChange(draft), /"Password" is empty/);
  draft.fields[0].value = 'typed';
  assert.deepEqual(toChange(withTemplate(draft, 'database')).fields, [{ name: 'password', value: 'typed' }]);
  assert.throws(() => toChange({ ...draft, id: 'a b' }), /id is not valid/);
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

test('loaded values are not sent again, and only what was edited stays when the secret closes', () => {
  const closed = draftOf(STORED);
  const fields = withValues(
    closed.fields,
    new Map([
      ['password', 'old'],
      ['otp', 'a\r\nb'],
    ]),
  );
  assert.equal(hasTyping({ ...closed, fields }), false);
  const edited = fields.with(0, { ...fields[0], value: 'new' });
  for (const each of [edited, withoutValues(edited)]) {
    assert.deepEqual(toChange({ ...closed, fields: each }).fields, [{ name: 'password', value: 'new' }]);
  }
  assert.doesNotMatch(JSON.stringify(withoutValues(edited)), /old|a\\r/);
  assert.equal(withValues(withoutValues(edited), new Map([['password', 'old']]))[0].value, 'new');
  assert.throws(
    () => toChange({ ...closed, fields: fields.with(0, { ...fields[0], value: '' }) }),
    /is empty/,
  );
});

test('a label gives a field a valid name that no other field has, and is kept if it says more', () => {
  const draft = draftOf(STORED);
  const typed = [
    'Security question',
    '秘密の質問',
    '暗証番号',
    'Numéro de carte',
    'API_KEY',
    'Password',
    'Username',
    '__proto__',
  ];
  const added = typed.map((label) => ({ ...draftField('', 'custom'), label, value: 'x' }));
  const { fields, labels } = toChange({ ...draft, fields: [...draft.fields, ...added] });
  assert.deepEqual(
    fields.map(({ name }) => name),
    [
      'security_question',
      'field',
      'field_2',
      'numero_de_carte',
      'API_KEY',
      'password_2',
      'username_2',
      'proto',
    ],
  );
  assert.deepEqual(labels, {
    field: '秘密の質問',
    field_2: '暗証番号',
    numero_de_carte: 'Numéro de carte',
    password_2: 'Password',
    username_2: 'Username',
    proto: '__proto__',
  });
});

test('a tag with a comma stays whole, and one that was not ended with Enter is saved', () => {
  const draft = draftOf(STORED);
  assert.deepEqual(toChange({ ...draft, tags: { ...draft.tags, typed: ' Work, old ' } }).tags, [
    'a, b',
    'Work, old',
  ]);
});
