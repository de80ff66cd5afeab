import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Receiver, Sender } from 'ws';
import { Scrubber } from '../../../../core/features/http/scrubbing/scrubber.ts';
import { Authority } from '../../../../core/features/proxy/listener/authority.ts';
import * as der from '../../../../core/features/proxy/listener/der.ts';
import { absoluteTarget, connectTarget } from '../../../../core/features/proxy/listener/targets.ts';
import { newMark, secretFor, withoutPlaceholders } from '../../../../core/features/proxy/placeholders.ts';
import { FrameScrubber } from '../../../../core/features/proxy/websocket-frames.ts';
import { needs } from '../../../support/needs.ts';
import { scratch } from '../../../support/scratch.ts';

const KEY = 'planted-0123456789';

test('DER has one spelling for lengths, object ids and times', () => {
  assert.equal(der.oid('1.2.840.10045.4.3.2').toString('hex'), '06082a8648ce3d040302');
  const heads = [127, 128, 256].map((length) => der.octets(Buffer.alloc(length)).subarray(0, -length));
  assert.deepEqual(
    heads.map((head) => head.toString('hex')),
    ['047f', '048180', '04820100'],
  );
  assert.equal(der.time(new Date('2049-12-31T23:59:59Z')).toString(), '\x17\x0d491231235959Z');
  assert.equal(der.time(new Date('2050-01-01T00:00:00Z')).toString(), '\x18\x0f20500101000000Z');
});

test("a run's CA passes strict checks, and can vouch only for the ruled hosts", needs('openssl'), (t) => {
  const { dir } = scratch(t);
  const verify = (authority, hostname) => {
    writeFileSync(join(dir, 'ca.pem'), authority.certificate);
    const args = ['verify', '-x509_strict', '-purpose', 'sslserver', '-CAfile', join(dir, 'ca.pem')];
    const { stdout, stderr } = spawnSync('openssl', args, { input: authority.certificateFor(hostname) });
    return `${stdout}${stderr}`;
  };
  const authority = new Authority(['api.example.com', '*.example.org:8443', '[::1]:8443', '127.0.0.1']);
  for (const hostname of ['api.example.com', 'a.b.example.org', '[::1]', '127.0.0.1']) {
    assert.match(verify(authority, hostname), /: OK/, hostname);
  }
  for (const hostname of ['example.com', 'evilexample.org', '127.0.0.2', '[::2]']) {
    assert.match(verify(authority, hostname), /permitted subtree violation/, hostname);
  }
  assert.match(verify(new Authority(['api.example.com']), '127.0.0.1'), /permitted subtree violation/);
  assert.match(verify(new Authority(['127.0.0.1']), 'example.com'), /permitted subtree violation/);
  assert.equal(new X509Certificate(authority.certificateFor('api.example.com')).ca, false);
});

function frame(opcode, fin, payload, more) {
  return Buffer.concat(Sender.frame(Buffer.from(payload), { opcode, fin, mask: false, ...more }));
}

function newFrames() {
  const scrubber = new Scrubber('a-long-name-for-a-secret', [KEY]);
  return new FrameScrubber(() => scrubber.newFilter());
}

test('frames are scrubbed across fragments, however the bytes are split', () => {
  const mark = '[REDACTED:a-long-name-for-a-secret]';
  const long = 'é'.repeat(35_000);
  const bytes = Buffer.concat([
    frame(1, false, `a ${KEY.slice(0, 5)}`),
    frame(9, true, KEY),
    frame(0, false, ''),
    frame(0, true, `${KEY.slice(5)} b`),
    frame(1, true, ''),
    frame(1, true, 'ends in plan'),
    frame(2, true, long + KEY),
    frame(1, true, 'x'.repeat(126)),
    frame(10, true, KEY.padEnd(125)),
    frame(8, true, Buffer.concat([Buffer.of(3, 232), Buffer.from(KEY.padEnd(123))])),
  ]);
  for (const size of [1, 7, 1000, bytes.length]) {
    const frames = newFrames();
    const seen = [];
    const receiver = new Receiver({ allowSynchronousEvents: true });
    for (const event of ['message', 'ping', 'pong', 'conclude']) {
      receiver.on(event, (data) => seen.push(`${event} ${data}`));
    }
    for (let at = 0; at < bytes.length; at += size) {
      receiver.write(frames.push(bytes.subarray(at, at + size)));
    }
    const messages = [`a ${mark} b`, '', 'ends in plan', long + mark, 'x'.repeat(126)];
    assert.deepEqual(seen, [
      `ping ${mark}`,
      ...messages.map((text) => `message ${text}`),
      'pong ',
      'conclude 1000',
    ]);
  }
});

test('a frame of any length passes as it comes', () => {
  const frames = newFrames();
  frames.push(Buffer.from('827f0000010000000000', 'hex'));
  assert.ok(frames.push(Buffer.alloc(50_000, '.')).length >= 49_000);
});

test('a frame that could hide the value ends the connection', () => {
  const unreadable = [
    frame(1, true, KEY, { rsv1: true }),
    frame(1, true, KEY, { mask: true }),
    frame(3, true, KEY),
    frame(0, true, KEY),
    frame(9, false, KEY),
    frame(9, true, KEY.padEnd(126)),
    Buffer.concat([frame(1, false, 'a'), frame(1, true, 'b')]),
    Buffer.from('827fffffffffffffffff', 'hex'),
  ];
  for (const bytes of unreadable) {
    assert.throws(() => newFrames().push(bytes), { code: 'upstream' });
  }
});

test('a target has one reading, and its path is not mended', () => {
  for (const text of ['example.com', 'a@example.com:443', 'example.com:443/x', 'example.com:99999', ':443']) {
    assert.throws(() => connectTarget(text), { code: 'bad_input' }, text);
  }
  for (const text of ['/x', 'http://a@example.com/', 'http://example.com\\@b/', 'ftp://example.com/']) {
    assert.throws(() => absoluteTarget(text), { code: 'bad_input' }, text);
  }
  assert.equal(connectTarget('API.example.com:443').secure.origin, 'https://api.example.com');
  assert.equal(absoluteTarget('http://localhost:1/a/../b').path, '/a/../b');
});

test('the placeholder picks the secret, and failing that the rules do', () => {
  const secret = (id, allow) => ({
    id,
    mark: newMark(),
    rules: { hosts: ['example.com'], auth: { scheme: 'bearer', options: {} }, allow },
  });
  const secrets = [secret('reader', ['GET']), secret('writer', ['GET,POST'])];
  const pick = (method, query, headers = []) =>
    secretFor(secrets, { method, url: `https://example.com/${query}`, headers, query: [] }).id;
  const { mark } = secrets[1];
  assert.equal(pick('GET', ''), 'reader');
  assert.equal(pick('POST', ''), 'writer');
  assert.equal(pick('DELETE', ''), 'reader');
  assert.equal(pick('GET', `?key=${mark}value`), 'writer');
  assert.equal(pick('GET', '', [['authorization', `Basic ${btoa(`me:${mark}value`)}`]]), 'writer');
});

test("the command's own credential and signature are dropped, and nothing else", () => {
  const mark = newMark();
  const headers = Object.entries({
    authorization: 'AWS4-HMAC-SHA256 Credential=x',
    'x-amz-date': '20260101T000000Z',
    'x-api-key': `${mark}value`,
    signature: 'sig=:AAAA:',
    'x-amz-target': 'List',
  });
  const draft = withoutPlaceholders({ url: `https://example.com/?a=%2f&key=${mark}value&b`, headers });
  assert.deepEqual(draft, { url: 'https://example.com/?a=%2f&b', headers: [['x-amz-target', 'List']] });
});
