import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { brotliCompressSync, gzipSync, zstdCompressSync } from 'node:zlib';
import { noise } from '../support/attempts.ts';
import { sameBothWays } from '../support/clients.ts';
import { fileAnswer } from '../support/file-server.ts';
import { needs } from '../support/needs.ts';
import { newCertificates, startUpstream } from '../support/upstream.ts';
import { userWithSecrets } from '../support/user.ts';

const KEY = 'planted-curl-0123456789';
const FILE = noise(5_000_000);
const TARBALL = { 'content-type': 'application/x-tar' };
const PARTIAL_FILE = 18;

const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');

test('curl gets what it gets directly', needs('curl', 'openssl'), async (t) => {
  const user = await userWithSecrets(t);
  const certificates = newCertificates();
  const upstream = await startUpstream(t, { certificates });
  const caFile = join(user.dir, 'ca.pem');
  writeFileSync(caFile, certificates.ca);
  const rules = `--host ${upstream.host} --ca-file ${caFile}`;
  await user.ok(`secret put api --type api_key --field-stdin value ${rules}`, { input: KEY });
  await user.grant('api --level use');
  const ways = { direct: { KEY, CURL_CA_BUNDLE: caFile }, through: ['--proxy', '-e', 'KEY=api'] };

  /** The exit code, the status, three headers, and the digest of the file, which starts as `before`. */
  const curl = (options, before = '') =>
    sameBothWays(user, ways, async (run, side) => {
      const path = join(user.project, side);
      writeFileSync(path, before);
      const facts =
        '%{exitcode}|%{http_code}|%header{content-length}|%header{content-range}|%header{content-encoding}';
      const line = `curl -s -H "Authorization: Bearer $KEY" ${options} -w '${facts}' -o ${side} ${upstream.origin} || true`;
      const { stdout } = await run(['sh', '-c', line]);
      return [stdout, digest(readFileSync(path))];
    });

  await t.test('a plain download, and -r', async () => {
    upstream.answer = fileAnswer(FILE, TARBALL);
    assert.deepEqual(await curl(''), ['0|200|5000000||', digest(FILE)]);
    assert.deepEqual(await curl('-r 100-199'), [
      '0|206|100|bytes 100-199/5000000|',
      digest(FILE.subarray(100, 200)),
    ]);
    assert.equal((await curl('-r -500'))[1], digest(FILE.subarray(-500)));
    assert.equal((await curl('-r 1234567-'))[1], digest(FILE.subarray(1_234_567)));
  });

  await t.test(
    '-C - resumes, leaves a whole file alone, and fails where the server cannot resume',
    async () => {
      upstream.answer = (request, response) =>
        request.headers.range === `bytes=${FILE.length}-`
          ? response.writeHead(416, { 'content-range': `bytes */${FILE.length}`, 'content-length': 0 }).end()
          : fileAnswer(FILE, TARBALL)(request, response);
      assert.equal((await curl('-C -', FILE.subarray(0, 3_000_001)))[1], digest(FILE));
      assert.deepEqual(await curl('-C -', FILE), ['0|416|0|bytes */5000000|', digest(FILE)]);
      upstream.answer = (_request, response) =>
        response.writeHead(200, { ...TARBALL, 'content-length': FILE.length }).end(FILE);
      assert.deepEqual(await curl('-C -', FILE.subarray(0, 99_999)), [
        '33|200|5000000||',
        digest(FILE.subarray(0, 99_999)),
      ]);
    },
  );

  await t.test('a download that breaks off fails, and can be resumed', async () => {
    const resumed = await sameBothWays(user, ways, async (run, side) => {
      upstream.answer = (_request, response) => {
        upstream.answer = fileAnswer(FILE, TARBALL);
        response.writeHead(200, { ...TARBALL, 'content-length': FILE.length });
        response.write(FILE.subarray(0, 3_000_000), () => response.socket.end());
      };
      const line = `curl -s -C - -o ${side}.tar ${upstream.origin}`;
      const { stdout } = await run(['sh', '-c', `${line}; echo $?; ${line}`]);
      return [Number(stdout), digest(readFileSync(join(user.project, `${side}.tar`)))];
    });
    assert.deepEqual(resumed, [PARTIAL_FILE, digest(FILE)]);
  });

  await t.test('an object that is stored compressed, with --compressed and without', async () => {
    const text = Buffer.from(FILE.toString('hex', 0, 200_000));
    for (const [coding, compress] of Object.entries({
      gzip: gzipSync,
      br: brotliCompressSync,
      zstd: zstdCompressSync,
    })) {
      const stored = compress(text);
      upstream.answer = fileAnswer(stored, { 'content-type': 'text/plain', 'content-encoding': coding });
      assert.deepEqual(await curl('--compressed'), [`0|200|${stored.length}||${coding}`, digest(text)]);
      assert.equal((await curl(''))[1], digest(stored));
    }
  });

  await t.test('what cannot be the same fails, and says why', async () => {
    upstream.answer = fileAnswer(gzipSync(KEY), { 'content-encoding': 'gzip' });
    for (const [options, cause] of [
      ['--compressed', /holds the secret/],
      ['-r 2-5', /range of a compressed object/],
      ['-r 0-1,4-5', /Only one range/],
    ]) {
      const { code, stdout, stderr } = await user.run(
        `run ${ways.through.join(' ')} -- curl -fs ${options} ${upstream.origin}`,
      );
      assert.deepEqual([code, stdout], [22, ''], options);
      assert.match(stderr, cause);
    }
  });

  await t.test(
    'a request with too many headers is refused, and not sent without the last of them',
    async () => {
      upstream.seen.length = 0;
      for (const count of [200, 1010]) {
        const headers = Array.from({ length: count }, (_, index) => `x${index}: a\n`);
        writeFileSync(join(user.project, 'many'), `${headers.join('')}Transfer-Encoding: chunked\n`);
        const line = `curl -fs -H @many -d body ${upstream.origin}`;
        const { code, stderr } = await user.run(`run ${ways.through.join(' ')} -- ${line}`);
        assert.notEqual(code, 0);
        // Past a thousand, Node may itself answer 431 and close while curl is still sending.
        assert.ok(count > 1000 || stderr.includes('fewer than 200 headers'), stderr);
      }
      assert.equal(upstream.seen.length, 0);
    },
  );
});
