/** Calls made by the broker: its proxy beside a bare one, and its memory for a large answer. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { needs } from '../support/needs.ts';
import { shellQuote, until } from '../support/processes.ts';
import { newCertificates } from '../support/upstream.ts';
import { userWithSecrets } from '../support/user.ts';
import { medians, peakMegabytes, report, startProcess, timed } from './measure.ts';

const KEY = 'bench-key-5f1d8c0a97e3b642';
const IN_FLIGHT = 32;
const REQUESTS = 3200;
const ROUNDS = 7;
const MB = 1_000_000;
const LAST_CHUNK = '0\r\n\r\n';

async function tunnel(proxyUrl, host, ca) {
  const { port, username, password } = new URL(proxyUrl);
  const headers = { 'proxy-authorization': `Basic ${btoa(`${username}:${password}`)}` };
  const asking = request({ host: '127.0.0.1', port, method: 'CONNECT', path: host, headers, agent: false });
  const [, socket] = await once(asking.end(), 'connect');
  const secure = connect({ socket, host: '127.0.0.1', ca }).setEncoding('latin1');
  await once(secure, 'secureConnect');
  return secure;
}

/** Node's own client would cost as much as the bare proxy does, and so flatter the ratio. */
function repeatOn(socket, host, count) {
  const message = `GET /orders HTTP/1.1\r\nHost: ${host}\r\nAccept: application/json\r\n\r\n`;
  return new Promise((resolve, reject) => {
    let left = count;
    let answer = '';
    socket.on('error', reject).on('data', (text) => {
      answer += text;
      if (answer.length > 12 && !answer.startsWith('HTTP/1.1 200')) {
        reject(new Error(answer));
      } else if (answer.endsWith(answer.includes('chunked') ? LAST_CHUNK : ']}')) {
        answer = '';
        left -= 1;
        if (left > 0) {
          socket.write(message);
        } else {
          resolve(socket.destroy());
        }
      }
    });
    socket.write(message);
  });
}

/** A subject that gives the microseconds for each request. Handshakes are not timed. */
function load(proxyUrl, host, ca) {
  return async () => {
    const sockets = await Promise.all(Array.from({ length: IN_FLIGHT }, () => tunnel(proxyUrl, host, ca)));
    const time = await timed(() =>
      Promise.all(sockets.map((each) => repeatOn(each, host, REQUESTS / IN_FLIGHT))),
    );
    return (time * 1000) / REQUESTS;
  };
}

async function compareRates(t, user, server, settings) {
  const host = `127.0.0.1:${server.port}`;
  const bare = await startProcess(t, 'calls/bare-proxy.ts', { ...settings, port: server.port });
  const script = 'echo "$HTTPS_PROXY $SSL_CERT_FILE"; exec cat';
  const running = user.start(['run', '--proxy', '--no-mask', '-s', 'api', '--', 'sh', '-c', script], {
    input: null,
  });
  const [, url, bundle] = await until(() => /(\S+) (.+)\n/.exec(running.output.stdout));
  const ca = readFileSync(bundle, 'utf8')
    .split(/(?=-----BEGIN)/)
    .at(-1);
  const [ours, theirs] = await medians(ROUNDS, [
    load(url, host, ca),
    load(`http://127.0.0.1:${bare.port}`, host, settings.ca),
  ]);
  running.child.stdin.end();
  await running.finished;
  report(`a request through the proxy / a bare one, ${IN_FLIGHT} in flight`, ours, theirs, 3, 'µs');
  console.log(
    `  ${Math.round(1e6 / ours)} / ${Math.round(1e6 / theirs)} requests a second, audit on; ` +
      `the two made ${await server.ask('count')} connections to the server`,
  );
}

/** Sampled, in a fresh broker: the kernel's own high-water mark is that of unlocking. */
async function peakMemory(user, words, length) {
  await user.ok('broker stop');
  await user.ok('broker start --headless');
  await user.prove('session create');
  await user.grant('api --level use');
  const line = [...user.program, ...words].map(shellQuote).join(' ');
  return peakMegabytes(await user.brokerPid(), async () => {
    const { stdout, stderr } = await user.spawn('sh', ['-c', `${line} | wc -c`]).finished;
    assert.equal(Number(stdout), length, stderr);
  });
}

async function compareMemory(user, server) {
  const url = (kind, length) => `https://127.0.0.1:${server.port}/${kind}/${length}`;
  const curl = (...args) => ['run', '--proxy', '--no-mask', '-s', 'api', '--', 'curl', '-fsS', ...args];
  const ways = {
    http: (length) => ['http', 'api', url('bytes', length)],
    'the proxy': (length) => curl(url('bytes', length)),
    'the proxy, a file': (length) => curl(url('file', length)),
    'the proxy, a range': (length) => curl('-r', `${MB}-`, url('file', length + MB)),
    'the proxy, gzip': (length) => curl(url('gzip', length)),
  };
  for (const [name, words] of Object.entries(ways)) {
    const peakFor = (length) => peakMemory(user, words(length), length);
    report(
      `broker's memory for 1 GB / 100 MB, through ${name}`,
      await peakFor(1000 * MB),
      await peakFor(100 * MB),
      1.25,
      'MB',
    );
  }
}

export async function benchCalls(t) {
  const { skip } = needs('openssl', 'curl');
  if (skip) {
    console.log(`The benchmark of calls is left out: it ${skip}`);
    return;
  }
  const settings = { ...newCertificates(), authorization: `Bearer ${KEY}` };
  const server = await startProcess(t, 'calls/server.ts', settings);
  const user = await userWithSecrets(t);
  writeFileSync(join(user.project, 'ca.pem'), settings.ca);
  const rules = `--host 127.0.0.1:${server.port} --ca-file ca.pem`;
  await user.ok(`secret put api --type api_key --field-stdin value ${rules}`, { input: KEY });
  await user.grant('api --level use');
  await compareRates(t, user, server, settings);
  await compareMemory(user, server);
}
