/** The guards, on URLs and addresses as data. Nothing here opens a connection. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mayDial } from '../../../../core/features/http/connections/addresses.ts';
import { guardedLookup } from '../../../../core/features/http/connections/connections.ts';
import { assertAll, verdict } from '../../../support/verdicts.ts';

test('only the named hosts get anything', () => {
  assertAll('send', [
    '/',
    'https://API.example.com:443/a?b=c#d',
    'https://a.b.files.example.com/',
    'http://localhost:8080',
    'https://localhost:8080/',
    'https://127.0.0.1:8443/',
  ]);
  assertAll('refused', [
    'https://api.example.com.evil.example/',
    'https://evilapi.example.com/',
    'https://example.com/',
    'https://files.example.com/',
    'https://evilfiles.example.com/',
    'https://api.example.com./',
    'https://api.example.com:8443/',
    'http://api.example.com/',
    'http://api.example.com:443/',
    'http://127.0.0.1:8443/',
    'http://localhost:8081/',
    'https://аpi.example.com/',
    'https://api。example.com/',
    'https://api%2eexample.com/',
    'https://api.example.com@evil.example/',
    'https://user@api.example.com/',
    'https://api.example.com\\@evil.example/',
    'https://evil.example#api.example.com',
    'https://evil.example/api.example.com',
    'https://api.exam\tple.com/',
    'https:///api.example.com/',
    '//evil.example/',
    '/\\evil.example/',
    '@evil.example',
    '.evil.example',
    'ftp://api.example.com/',
    'file:///etc/passwd',
  ]);
});

test('a header cannot name another host, method or path, or carry another header', () => {
  for (const header of [
    ['Host', 'evil.example'],
    ['Host', 'api.example.com:8443'],
    ['Host', 'evil.example@api.example.com'],
    ['X-Forwarded-Host', 'evil.example'],
    ['X_HTTP_Method_Override', 'DELETE'],
    ['X-Original-URL', '/admin'],
    ['X-A', 'a\r\nHost: evil.example'],
    ['X-A', 'a\u010d\u010aX-B: b'],
    ['X-A\r\nX-B', 'b'],
    [':authority', 'evil.example'],
  ]) {
    assert.equal(verdict('/', { headers: [header] }), 'refused', String(header));
  }
  assert.equal(verdict('/', { headers: [['Host', 'API.example.com:443']] }), 'send');
});

const INWARD = [
  ...[
    '127.0.0.1',
    '0.0.0.0',
    '10.1.2.3',
    '172.16.0.1',
    '192.168.1.1',
    '169.254.169.254',
    '100.64.0.1',
    '224.0.0.1',
    '255.255.255.255',
  ],
  ...[
    '::',
    '::1',
    'fe80::1',
    'fe80::1%eth0',
    'fd00:ec2::254',
    'fec0::1',
    '::ffff:10.0.0.1',
    '::ffff:a9fe:a9fe',
    '64:ff9b::a9fe:a9fe',
    '2002:7f00:1::',
    '::10.0.0.1',
  ],
];

test('a name reaches a private address only where the rule names that', () => {
  assert.deepEqual(
    INWARD.filter((address) => mayDial('api.example.com', address, [])),
    [],
  );
  for (const address of ['93.184.216.34', '2606:2800:220:1::1', '64:ff9b::5db8:d822']) {
    assert.ok(mayDial('api.example.com', address, []), address);
    assert.ok(!mayDial('localhost', address, ['0.0.0.0/0']), address);
  }
  assert.deepEqual(
    INWARD.filter((address) => mayDial('git.corp.example', address, ['10.1.0.0/16', 'fd00:ec2::254'])),
    ['10.1.2.3', 'fd00:ec2::254'],
  );
  assert.deepEqual(
    INWARD.filter((address) => mayDial('localhost', address, [])),
    ['127.0.0.1', '::1'],
  );
});

test('the socket is handed only the addresses that passed, at each connection', async () => {
  const answers = [['169.254.169.254', '93.184.216.34'], ['169.254.169.254']];
  const lookup = guardedLookup([], (_name, done) =>
    done(
      null,
      answers.shift().map((address) => ({ address, family: 4 })),
    ),
  );
  const next = () =>
    new Promise((resolve) =>
      lookup('api.example.com', { all: true }, (error, found) => resolve(error?.code ?? found)),
    );
  assert.deepEqual(await next(), [{ address: '93.184.216.34', family: 4 }]);
  assert.equal(await next(), 'against_rules');
});
