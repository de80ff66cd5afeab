/** A company's network on loopback: the real tinyproxy, and a gateway behind it that alone knows the outside names. */
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { endProcess, start, until } from './processes.ts';
import { scratch } from './scratch.ts';

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Takes every CONNECT to that port of loopback, whatever its host, so that no name is ever looked up. */
export async function startGateway(t, server = createServer()) {
  const sockets = new Set();
  server.on('connect', ({ url }, client) => {
    const target = connect(Number(url.split(':').at(-1)), '127.0.0.1', () => {
      client.write('HTTP/1.1 200 Connection established\r\n\r\n');
      client.pipe(target).pipe(client);
    });
    target.on('error', () => client.end('HTTP/1.1 502 Bad Gateway\r\n\r\n'));
    client.on('error', () => target.destroy());
    sockets.add(client).add(target);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => {
    server.close();
    for (const socket of sockets) {
      socket.destroy();
    }
  });
  return `127.0.0.1:${server.address().port}`;
}

/** `lines` go into its configuration. `requests()` lists what it has been asked, as in `CONNECT host:port`. */
export async function startTinyproxy(t, ...lines) {
  const { dir, defer } = scratch(t);
  const [configuration, log] = [join(dir, 'tinyproxy.conf'), join(dir, 'log')];
  const upstream = `Upstream http ${await startGateway(t)}`;
  const port = await freePort();
  const settings = [
    `Port ${port}`,
    'Listen 127.0.0.1',
    `LogFile "${log}"`,
    'Timeout 600',
    upstream,
    ...lines,
  ];
  writeFileSync(configuration, `${settings.join('\n')}\n`);
  writeFileSync(log, '');
  const { child, output } = start('tinyproxy', ['-d', '-c', configuration], {
    env: { PATH: process.env.PATH },
  });
  defer(() => endProcess(child.pid));
  const logged = () => readFileSync(log, 'utf8');
  await until(
    () => logged().includes('Accepting connections'),
    () => `tinyproxy to start:\n${logged()}${output.stderr}`,
  );
  return {
    url: `http://127.0.0.1:${port}`,
    requests: () =>
      [...logged().matchAll(/Request \(file descriptor \d+\): (\S+ \S+)/g)].map(([, line]) => line),
  };
}
