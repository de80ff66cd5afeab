import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { fileAnswer } from '../../support/file-server.ts';
import { needs } from '../../support/needs.ts';
import { until } from '../../support/processes.ts';
import { newCertificates, startUpstream } from '../../support/upstream.ts';
import { userWithSecrets, VALUES } from '../../support/user.ts';

test('http, from setting the rules to an approved DELETE', needs('openssl'), async (t) => {
  const user = await userWithSecrets(t);
  const certificates = newCertificates();
  const upstream = await startUpstream(t, { certificates });
  writeFileSync(join(user.project, 'ca.pem'), `A bundle may have text.\n${certificates.ca}`);
  const rules = [
    'secret',
    'put',
    'slack',
    '--host',
    upstream.host,
    '--ca-file',
    'ca.pem',
    '--auth',
    'header:X-Api-Key',
    '--ask',
    'DELETE',
  ];
  const tightened = await user.json(
    'secret put gh --type api_key --generate value --preset github --ask PUT',
  );
  assert.deepEqual([tightened.rules.ask[0], tightened.rules.ask.at(-1)], ['DELETE', 'PUT']);
  await user.fails(5, rules);
  await user.prove(rules);
  assert.match((await user.fails(4, 'http slack /')).hint, /secrets request slack:token --level use/);
  assert.match(
    await user.ok('secrets request slack --level use --requester codex'),
    /Rules of slack: hosts: 127.*asks each time for: DELETE/,
  );
  await user.grant('slack', '--level', 'use');

  const echoed = await user.json(['http', 'slack', '/a', '-d', '@-', '-H', 'X-A: b', '--query', 'q=a b'], {
    input: '{"a":1}',
  });
  assert.partialDeepStrictEqual(JSON.parse(echoed.body), {
    ...{ method: 'POST', url: '/a?q=a%20b', body: '{"a":1}' },
    headers: { 'x-api-key': '[REDACTED:slack]', 'x-a': 'b', 'content-type': 'application/json' },
  });
  assert.equal(upstream.seen[0].headers['x-api-key'], VALUES.slack);
  assert.equal((await user.fails(4, 'http slack https://127.0.0.1:1/')).code, 'against_rules');

  upstream.answer = (_request, response) => response.writeHead(404).end('gone');
  const missing = await user.run('http slack /a --include');
  assert.deepEqual([missing.code, /^HTTP 404 Not Found\n.*\n\ngone$/s.test(missing.stdout)], [1, true]);

  upstream.answer = (_request, response) => response.end('removed');
  await user.fails(7, 'http slack DELETE /a --wait 0');
  const removing = user.start('http slack DELETE /a');
  const [, request] = await until(() => /request (\d+)/.exec(removing.output.stderr));
  assert.match(await user.ok(`requests show ${request}`), /Call +DELETE https:\/\/127/);
  await user.prove(`requests approve ${request} all`);
  assert.equal((await removing.finished).stdout, 'removed');
  assert.match(await user.ok('audit list --action http.call'), /DELETE 127.0.0.1:\d+\/a; 200 in \d+ ms/);
});

test('http gives a range, a compressed object as it is stored, and no more JSON than its limit', async (t) => {
  const user = await userWithSecrets(t);
  const stored = gzipSync('some text');
  const upstream = await startUpstream(t, { answer: fileAnswer(Buffer.from('0123456789')) });
  await user.ok(`secret put api --type api_key --generate value --host ${upstream.host}`);
  await user.grant('api', '--level', 'use');
  assert.partialDeepStrictEqual(await user.json('http api / -H Range:bytes=2-4'), {
    status: 206,
    headers: { 'content-range': 'bytes 2-4/10', 'content-length': '3' },
    body: '234',
  });
  assert.equal((await user.fails(4, 'http api / -H Range:bytes=0-1,4-5')).code, 'against_rules');

  upstream.answer = fileAnswer(stored, { 'content-encoding': 'gzip', 'content-type': 'text/plain' });
  assert.equal(await user.ok('http api /'), 'some text');
  assert.equal((await user.json('http api / -H Accept-Encoding:gzip')).body, stored.toString('base64'));

  const block = Buffer.alloc(1024 * 1024, 'a line\n');
  let endless = null;
  upstream.answer = (_request, response) => {
    endless = response.on('drain', () => response.write(block));
    response.write(block);
  };
  assert.match((await user.fails(2, 'http api /')).message, /over the limit of 64 MiB for --json/);
  await until(() => endless.closed, 'the call to be cancelled');
});

test('http streams, and says so when the answer is cut short', async (t) => {
  const user = await userWithSecrets(t);
  let open = null;
  const upstream = await startUpstream(t, {
    answer(_request, response) {
      open = response;
      response.write('data: 1\n\n');
    },
  });
  await user.ok(`secret put api --type api_key --generate value --host ${upstream.host}`);
  await user.grant('api', '--level', 'use');
  const streaming = user.start('http api /events');
  await until(() => streaming.output.stdout === 'data: 1\n\n');
  open.destroy();
  assert.partialDeepStrictEqual(await streaming.finished, { code: 1, stdout: 'data: 1\n\n' });

  const revoked = user.start('http api /events');
  await until(() => revoked.output.stdout !== '');
  await user.ok('grants revoke api');
  assert.match((await revoked.finished).stderr, /audit list --action http\.cut/);
  const causes = (await user.json('audit list --action http.cut')).map(({ detail }) => detail.error);
  assert.deepEqual(causes.sort(), ['not_approved', 'upstream']);
  await user.grant('api', '--level', 'use');

  const abandoned = user.start('http api /events');
  await until(() => abandoned.output.stdout !== '');
  abandoned.child.kill();
  await until(() => open.closed, 'the call to be cancelled');
});
