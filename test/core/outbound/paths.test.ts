/** Which paths the rules let through. Nothing here opens a connection. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { prepareRequest } from '../../../core/outbound/request.ts';
import { judge } from '../../../core/outbound/rules.ts';
import { parseHost } from '../../../core/protocol/rules/hosts.ts';
import { parseRoute } from '../../../core/protocol/rules/routes.ts';
import { assertAll, RULES, verdict } from '../../support/verdicts.ts';

test('a path that a server could read as another is refused', () => {
  const options = { allow: ['GET /repos/**', 'POST,PUT /issues/*/comments'] };
  assertAll('send', ['/repos', '/repos/a/b.c', '/repos/a..b/%C3%A9', '/repos/a?next=../%2F'], options);
  assertAll(
    'refused',
    [
      ...[
        '..',
        '.',
        '%2e%2e',
        '.%2E',
        '%252e%252e',
        '..;x',
        '..%20',
        'a%2fb',
        'a%2Fb',
        'a%252fb',
        'a%5cb',
        'a\\b',
        'a%00',
        'a%0d%0a',
        'a\r\nX: y',
        '%c0%ae',
        '%u002e',
      ].map((part) => `/repos/${part}/x`),
      '/repositories',
      '/user',
      '/Repos/a',
      '/issues/1/comments',
      '/repos/a?_method=DELETE',
      '/repos/a?x=1&%5Fmethod=DELETE',
    ],
    options,
  );
  assertAll('send', ['/issues/1/comments'], { ...options, method: 'put' });
  assertAll('refused', ['/repos/a', '/issues//comments', '/issues/1/2/comments', '/issues/1/comments/3'], {
    ...options,
    method: 'POST',
  });
  assert.equal(verdict('/', { method: 'TRACE' }), 'refused');
});

test('no spelling of a path dodges an approval', () => {
  const options = { ask: ['DELETE', 'GET /admin/keys'] };
  assertAll(
    'ask',
    [
      '/admin/keys',
      '/admin/keys/',
      '/Admin/KEYS',
      '/admin//keys',
      '/%61dmin/keys',
      '/admin;a=b/keys',
      '/admin/keys.json',
      '/admin/keys.json-x',
      '/admin/%256beys',
      '/admin/keys?a',
    ],
    options,
  );
  assert.deepEqual(
    ['DELETE', 'HEAD', 'POST'].map((method) => verdict('/admin/keys', { ...options, method })),
    ['ask', 'ask', 'send'],
  );
  assert.equal(verdict('/admin/users', options), 'send');
});

test('whatever is allowed has a named host and a path under the rule', () => {
  const pieces = fc.constantFrom(
    'https://',
    'api.example.com',
    'evil',
    '/repos',
    '/',
    '.',
    '..',
    '%2e',
    '%2f',
    '%25',
    '\\',
    '@',
    ':',
    '?',
    '#',
    ';',
    ' ',
    '\t',
    'a',
  );
  let allowed = 0;
  const property = fc.property(
    fc.constantFrom('', '/repos', 'https://api.example.com/repos'),
    fc.array(pieces, { maxLength: 8 }),
    (start, parts) => {
      const text = start + parts.join('');
      if (verdict(text, { allow: ['/repos/**'] }) === 'send') {
        allowed += 1;
        const { url } = prepareRequest(
          { method: 'GET', url: text, headers: [], query: [] },
          'https://api.example.com',
        );
        const decoded = new URL(url.origin + url.pathname.replace(/%25/gi, '%').replace(/%2f/gi, '/'));
        assert.match(decoded.href, /^https:\/\/api\.example\.com\/repos(\/|$)/);
      }
    },
  );
  fc.assert(property, { seed: 6, numRuns: 5000 });
  assert.ok(allowed > 200);
});

test('a rule is refused unless it means what it seems to', () => {
  for (const host of [
    '*',
    '*.com',
    'a.*.com',
    '0x7f.1',
    '2130706433',
    '127.1',
    'example.com/path',
    'http://example.com',
    'user@example.com',
    'éxample.com',
    'a.com:0',
    'a.com:65536',
    '*.10.0.0.1',
  ]) {
    assert.equal(parseHost(host), undefined, host);
  }
  for (const route of ['', 'get /a', 'DELTE', 'GET a', '/a/../b', '/a**', '/a?b=c', '/a%2fb']) {
    assert.equal(parseRoute(route), undefined, route);
  }
});

test('a rule that allows only GET does not allow a WebSocket', () => {
  const request = {
    method: 'GET',
    url: new URL('https://api.example.com/live'),
    headers: new Map([['upgrade', 'websocket']]),
  };
  assert.throws(() => judge('api', { ...RULES, allow: ['GET /**'] }, request), /do not allow WS \/live/);
  assert.equal(judge('api', { ...RULES, allow: ['WS /live'], ask: ['GET'] }, request), 'ask');
});
