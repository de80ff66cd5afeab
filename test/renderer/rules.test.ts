import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PRESETS } from '../../core/presets/presets.ts';
import { rulesAfter } from '../../core/protocol/rules/change.ts';
import { boxesOf, changeIn, rulesIn } from '../../renderer/rules/boxes.ts';
import { withPreset } from '../../renderer/rules/editing.ts';
import { mistakesIn } from '../../renderer/rules/mistakes.ts';
import { suggestedPreset } from '../../renderer/rules/suggestion.ts';

const EVERY_PART = {
  hosts: ['api.example.com', '*.example.org'],
  addresses: ['10.0.0.0/8'],
  ca: '-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n',
  auth: { scheme: 'header', options: { Authorization: 'Key id=1:{value}' } },
  allow: ['GET,POST /a/**'],
  ask: ['DELETE'],
  encodedSlashes: true,
  rate: '5/s',
  toolsOnly: true,
  scrub: ['cards'],
  scrubPatterns: [' a\nb '],
};

test('rules pass through the form unchanged, and an emptied box clears its part', () => {
  assert.deepEqual(rulesAfter(rulesIn(boxesOf(EVERY_PART), EVERY_PART), EVERY_PART), EVERY_PART);
  for (const { rules } of Object.values(PRESETS)) {
    const { auth, hosts, ask = [] } = rules;
    assert.partialDeepStrictEqual(rulesIn(boxesOf(rules), null), { auth, hosts, ask });
  }
  assert.deepEqual(
    rulesAfter(rulesIn({ ...boxesOf(null), hosts: 'A.example, b.example' }, EVERY_PART), EVERY_PART),
    {
      hosts: ['a.example', 'b.example'],
      auth: { scheme: 'bearer', options: {} },
    },
  );
});

test('each mistake belongs to its box, and names no flag', () => {
  const secret = JSON.parse('{"fields":["token"],"rules":null}');
  const found = (change) => mistakesIn({ ...boxesOf(null), hosts: 'a.example', ...change }, secret);
  const headers = (header) => found({ scheme: 'header', templates: { header } });
  assert.deepEqual(found({}), {});
  assert.deepEqual(found({ hosts: '' }), { hosts: 'Name a host.' });
  assert.match(found({ ask: 'GET\ndelete' }).ask, /^"delete" will not do/);
  assert.match(found({ addresses: 'lan' }).addresses, /^"lan" will not do/);
  assert.deepEqual(found({ scheme: 'basic', options: { basic: { username: 'a:b' } } }), {
    'option username': '"a:b" will not do.',
  });
  assert.deepEqual(headers('X-Key'), {});
  assert.match(headers('').auth, /as in X-Api-Key: \{value\}/);
  assert.match(headers('X-Key\nX-Key: b').auth, /named twice/);
  assert.match(headers('X-Key: {other}').auth, /no field other, only token/);
});

test('a preset is suggested from the URL or the id', () => {
  const suggest = (clues) => suggestedPreset({ id: 'key', title: '', service: null, url: null, ...clues });
  assert.equal(suggest({ url: 'github.com/settings' }), 'github');
  assert.equal(suggest({ id: 'shop/GITHUB_TOKEN' }), 'github');
  assert.equal(suggest({ url: 'https://github.com.example' }), undefined);
});

test('a preset keeps the restrictions that it does not set, and a second one drops only those of the first', () => {
  const boxes = boxesOf(EVERY_PART);
  const slack = withPreset({ secret: JSON.parse('{}'), boxes }, 'slack');
  const stripe = withPreset({ ...slack, boxes: { ...slack.boxes, rate: '1/h' } }, 'stripe');
  const { addresses, ca, encodedSlashes, ...kept } = EVERY_PART;
  assert.deepEqual(rulesAfter(changeIn(stripe.boxes, EVERY_PART), EVERY_PART), {
    ...kept,
    ...PRESETS.stripe.rules,
    ask: ['POST,DELETE', 'DELETE'],
    rate: '1/h',
  });
  assert.deepEqual(withPreset(slack).boxes, boxes);
});

test('only the parts that were edited are sent', () => {
  assert.deepEqual(changeIn({ ...boxesOf(EVERY_PART), rate: '', ask: ' DELETE ' }, EVERY_PART), { rate: '' });
});
