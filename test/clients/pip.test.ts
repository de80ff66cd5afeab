/** pip, with an index that wants a password for everything. */
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { sameBothWays, succeed } from '../support/clients.ts';
import { needs } from '../support/needs.ts';
import { presetUser, TOKEN } from '../support/preset-user.ts';
import { startUpstream } from '../support/upstream.ts';

const WHEEL = 'cart-1.0-py3-none-any.whl';
const SOURCE = 'NAME = "cart"\n';

const BUILD_WHEEL = String.raw`
import sys, zipfile
with zipfile.ZipFile(sys.argv[1], 'w', zipfile.ZIP_DEFLATED) as wheel:
    wheel.writestr('cart.py', sys.argv[2])
    wheel.writestr('cart-1.0.dist-info/METADATA', 'Metadata-Version: 2.1\nName: cart\nVersion: 1.0\n')
    wheel.writestr('cart-1.0.dist-info/WHEEL', 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n')
    wheel.writestr('cart-1.0.dist-info/RECORD', '')`;

function indexOf(wheel) {
  const page = `<!DOCTYPE html><a href="/files/${WHEEL}#sha256=${createHash('sha256').update(wheel).digest('hex')}">${WHEEL}</a>`;
  return ({ url, headers }, response) => {
    if (headers.authorization !== `Basic ${btoa(`__token__:${TOKEN}`)}`) {
      response.writeHead(401).end();
    } else if (url === '/simple/cart/') {
      response
        .writeHead(200, { 'content-type': 'text/html', 'content-encoding': 'gzip' })
        .end(gzipSync(page));
    } else {
      response.writeHead(url === `/files/${WHEEL}` ? 200 : 404).end(wheel);
    }
  };
}

test('pip installs from a private index', needs('pip', 'openssl'), async (t) => {
  const user = await presetUser(t);
  await succeed(user, ['/usr/bin/python3', '-c', BUILD_WHEEL, WHEEL, SOURCE]);
  const answer = indexOf(readFileSync(join(user.project, WHEEL)));
  const index = await startUpstream(t, { certificates: user.certificates, hostname: 'localhost', answer });
  await user.store('index', '--auth basic --auth-option username=__token__', index);
  const ways = { direct: { INDEX_TOKEN: TOKEN, PIP_CERT: user.caFile }, through: ['--proxy', '-s', 'index'] };
  const withPassword = `https://__token__:$INDEX_TOKEN@${index.host}`;

  for (const [how, origin] of [
    ['the variable in its URL', withPassword],
    ['no password at all', index.origin],
  ]) {
    await t.test(`with ${how}`, async () => {
      const got = await sameBothWays(user, ways, async (run, side) => {
        const target = join(user.dir, `${side} ${how}`);
        const url = `${side === 'direct' ? withPassword : origin}/simple`;
        const options = '--no-cache-dir --no-input --no-compile --retries 0';
        await run([
          'sh',
          '-c',
          `/usr/bin/pip3 install ${options} --index-url ${url} --target '${target}' cart`,
        ]);
        return ['cart.py', 'cart-1.0.dist-info/RECORD'].map((path) =>
          readFileSync(join(target, path), 'utf8'),
        );
      });
      assert.equal(got[0], SOURCE);
    });
  }
});
