/**
 * One careless agent: opens `count` connections, sends `text` and `padding` spaces on each, and holds them.
 * In `text`, CREDENTIALS stands for a proxy's, and ##### for the connection's number.
 * It prints "sent" once all are open, and a line of JSON with whatever a connection had received when it ended.
 */
import { once } from 'node:events';
import { connect } from 'node:net';
import { text as readAll } from 'node:stream/consumers';
import { exchangeBytes } from '../../core/socket/bytes-client.ts';
import { connectToBroker } from '../../core/socket/client.ts';

const {
  appDir,
  count,
  text = '',
  padding = 0,
  port,
  proxies = 0,
  isOneAtATime,
  readsLittle,
} = JSON.parse(await readAll(process.stdin));
const spaces = Buffer.alloc(padding, ' ');

async function openProxy() {
  const { result } = await exchangeBytes(await connectToBroker(appDir), 'proxy.open', {
    references: ['api'],
  });
  const url = new URL(result.url);
  return { port: Number(url.port), credentials: btoa(`${url.username}:${url.password}`) };
}

async function connectTo(port) {
  if (port === undefined) {
    return connectToBroker(appDir);
  }
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect');
  return socket;
}

const opened = await Promise.all(Array.from({ length: proxies }, openProxy));
for (let index = 0; index < count; index += 1) {
  const proxy = opened[index % proxies];
  const socket = await connectTo(proxy?.port ?? port);
  let received = '';
  socket.on('error', () => {}).on('close', () => console.log(JSON.stringify(received)));
  socket.on('data', (chunk) => {
    received += chunk;
    if (isOneAtATime || received.includes('"error"')) {
      socket.destroy();
    } else if (readsLittle) {
      socket.pause();
    }
  });
  socket.write(
    text.replaceAll('CREDENTIALS', proxy?.credentials).replace('#####', String(index).padStart(5)),
  );
  await new Promise((resolve) =>
    isOneAtATime ? socket.on('close', resolve) : socket.write(spaces, resolve),
  );
}
console.log('sent');
setInterval(() => {}, 60_000);
