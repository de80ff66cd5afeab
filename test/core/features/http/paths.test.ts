/** Which paths the rules let through. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { prepareRequest } from '../../../../core/features/http/request.ts';
import { judge } from '../../../../core/features/http/rules/judge.ts';
import { secretFor } from '../../../../core/features/proxy/placeholders.ts';
import { parseHost } from '../../../../core/protocol/rules/hosts.ts';
import { parseRoute } from '../../../../core/protocol/rules/routes.ts';
import { PROOF, rejectsWith } from '../../../support/broker.ts';
import { callingWorld } from '../../../support/calling.ts';
import { assertAll, RULES, verdict } from '../../../support/verdicts.ts';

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

test('whatever is allowed has a named host and a path under the rule', async () => {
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
      if (verdict(text, { allow: ['/repos/**'], encodedSlashes: true }) === 'send') {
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
  await fc.assert(property, { seed: 6, numRuns: 5000 });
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
  for (const route of [
    '',
    'get /a',
    'DELTE',
    'GET a',
    '/a/../b',
    '/a**',
    '/a?b=c',
    '/a%2eb',
    '/a%2f..',
    '/**%2Fa',
    '/{a}',
    '/{a,}',
    '/a{b,c}',
    '/{a,**}',
    '/{a,..}',
    '/{a,b/c}',
    '/{a,b%2Fc}',
    '/a b',
  ]) {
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

test('a part of a route can be a choice', () => {
  const options = { allow: ['/{users,team*}/*'], ask: ['/users/{Root,admin}'] };
  assertAll('send', ['/users/1', '/teams/admin'], options);
  assertAll('ask', ['/users/root', '/users/ADMIN.json'], options);
  assertAll('refused', ['/user/1', '/users,team/1', '/%7Busers,team*%7D/1', '//1'], options);
});

test('where encoded slashes are allowed, what they could hide is still refused', () => {
  const options = { encodedSlashes: true };
  assertAll('send', ['/@a%2fb', '/a%2Fb%2Fc/d', '/a%2F.github%2Fb..c'], options);
  const hidden = [
    'a%2f..',
    '..%2fa',
    'a%2F.%2Fb',
    'a%2f%2e%2e%2fb',
    'a%2f%252e%252e',
    'a%2f..;x',
    'a%2f..%20%2fb',
  ];
  const others = [
    'a%252fb',
    'a%25252fb',
    'a%2%66b',
    'a%25%32%66b',
    'a%2f%5cb',
    'a%2f\\b',
    'a%2f%00',
    'a%c0%afb',
  ];
  assertAll(
    'refused',
    [...hidden, ...others].map((part) => `/x/${part}/y`),
    options,
  );
});

test('an encoded slash is allowed only if both readings are', () => {
  const allowing = (...allow) => verdict('/projects/a%2Fb/issues', { encodedSlashes: true, allow });
  assert.equal(allowing('/projects/**/issues'), 'send');
  assert.equal(allowing('/projects/*/issues'), 'refused');
  assert.equal(allowing('/projects/a/b/issues'), 'refused');
  assert.equal(allowing('/projects/*/issues', '/projects/*/*/issues'), 'send');
  const oneProject = { encodedSlashes: true, allow: ['/projects/a%2Fb/**'] };
  assertAll('send', ['/projects/a%2fb', '/projects/a%2Fb/files/c%2Fd'], oneProject);
  assertAll(
    'refused',
    ['/projects/a/b', '/projects/a%2Fbc', '/projects/a%2Fb%2Fc', '/projects/a'],
    oneProject,
  );
});

test('an encoded slash asks if either reading does', () => {
  const options = { encodedSlashes: true, ask: ['/admin/keys', '/projects/*/hooks', '/files/a%2Fb'] };
  assertAll(
    'ask',
    [
      '/admin%2Fkeys',
      '/admin%2f%2fKEYS%2f',
      '/admin;x%2Fkeys.json',
      '/projects/a%2Fb/hooks',
      '/projects%2Fa/hooks',
    ],
    options,
  );
  assertAll('ask', ['/files/a%2fb', '/files/a/b', '/files%2Fa/b'], options);
  assertAll('send', ['/admin%2Fusers', '/projects/a%2Fb/issues'], options);
});

test('encoding a slash never allows a refused call, and never spares an approval', async () => {
  const parts = (...choices) =>
    fc.array(fc.constantFrom('a', 'b', ...choices), { minLength: 1, maxLength: 4 });
  const routes = fc.array(
    parts('*', '**', '{a,c}', 'a%2Fb').map((all) => `/${all.join('/')}`),
    { maxLength: 2 },
  );
  const slashes = fc.array(fc.constantFrom('/', '%2F'), { minLength: 4, maxLength: 4 });
  const strictness = ['send', 'ask', 'refused'];
  const seen = new Set();
  const property = fc.property(routes, routes, parts('c'), slashes, (allow, ask, path, between) => {
    const encoded = `/${path.map((part, index) => (index === 0 ? part : between[index] + part)).join('')}`;
    // A route that spells out an encoded slash is meant to allow that spelling alone.
    const rules = { encodedSlashes: true, allow: allow.map((route) => route.replaceAll('%2F', '/')), ask };
    const [plain, got] = [`/${path.join('/')}`, encoded].map((url) => verdict(url, rules));
    seen.add(encoded.includes('%') && got);
    assert.ok(strictness.indexOf(got) >= strictness.indexOf(plain), `${plain} became ${got}`);
  });
  await fc.assert(property, { seed: 12, numRuns: 3000 });
  assert.ok(strictness.every((each) => seen.has(each)));
});

test('of several secrets, the proxy takes one that allows the encoded slash, or else one that could', () => {
  const secret = (id, rules) => ({ id, mark: `${id}-mark`, rules: { ...RULES, ...rules } });
  const draft = { method: 'GET', url: 'https://api.example.com/a%2Fb', headers: [], query: [] };
  const [narrow, plain] = [secret('narrow', { allow: ['/c'] }), secret('plain', {})];
  assert.equal(secretFor([narrow, plain, secret('slashes', { encodedSlashes: true })], draft).id, 'slashes');
  assert.equal(secretFor([narrow, plain], draft).id, 'plain');
});

test('an encoded slash reaches the server as it was written, also after a redirect', async (t) => {
  const answer = ({ url }, response) =>
    url.startsWith('/to?') ? response.writeHead(302, { location: url.slice(4) }).end() : response.end(url);
  const world = await callingWorld(t, { answer, rules: { ask: ['/admin/keys'] } });
  await assert.rejects(world.http('/@a%2fb'), {
    hint: /agent-password secret put api --encoded-slashes on$/,
  });
  assert.equal((await world.http('/to?/@a%2fb')).status, 302);
  await world.setRules({ encodedSlashes: true });
  assert.equal((await world.http('/@a%2fb')).text, '/@a%2fb');
  assert.equal((await world.http('/to?/@a%2Fb')).text, '/@a%2Fb');
  assert.equal((await world.http('/to?/admin%2Fkeys')).status, 302);
  assert.equal((await world.http('/to?/a%2F..%2Fb')).status, 302);
});

test("a tool's argument holds a slash only where its definition spells one out", async (t) => {
  const world = await callingWorld(t);
  const text = (bounds) => ({ type: 'string', required: true, ...bounds });
  const tool = (name, url, path) => ({ name, description: name, secret: 'api', method: 'GET', url, path });
  const fixed = tool('fixed', '/projects/a%2Fb');
  await assert.rejects(world.call('tools.add', { tools: [fixed], ...PROOF }), {
    hint: /--encoded-slashes on$/,
  });
  await world.setRules({ encodedSlashes: true, allow: ['/projects/**'] });
  const bounds = {
    free: {},
    negated: { pattern: '[^/].*' },
    named: { pattern: 'a/.*' },
    chosen: { enum: ['a/b'] },
  };
  const tools = Object.entries(bounds).map(([name, each]) =>
    tool(name, '/projects/{id}', { id: text(each) }),
  );
  await world.call('tools.add', { tools: [fixed, ...tools], ...PROOF });
  const call = (name, id) => world.download('tools.call', { name, arguments: id ? { id } : {} });
  await call('fixed');
  await call('named', 'a/b');
  await call('chosen', 'a/b');
  for (const [name, id] of [
    ['free', 'a/b'],
    ['negated', 'a/b'],
    ['named', 'a/..'],
    ['named', 'a/'],
    ['named', 'a/%2e'],
  ]) {
    await rejectsWith('against_rules', call(name, id), /is part of the path/);
  }
  assert.deepEqual(
    world.upstream.seen.map(({ url }) => url),
    Array(3).fill('/projects/a%2Fb'),
  );
  await world.setRules({ allow: ['/projects/*'] });
  const { warnings } = await world.call('tools.add', { tools: [fixed], dryRun: true });
  assert.match(warnings.at(-1), /will refuse every call of fixed/);
});
