/** Sockets that lead through the run's proxy, and that their user can take for direct ones. */
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import type { TLSSocket } from 'node:tls';

const END_OF_HEAD = '\r\n\r\n';
const LONGEST_HEAD = 16_384;

function refused(authority: string, head: string): Error {
  const cause =
    /^agent-password-error: (\w+)/im.exec(head)?.[1] ?? /^HTTP\S+ (\d+)/.exec(head)?.[1] ?? 'no answer';
  const message = `agent-password: the proxy opened no tunnel to ${authority} (${cause})`;
  return Object.assign(new Error(message), { code: 'ERR_PROXY_TUNNEL' });
}

/**
 * For a socket that is connecting to the proxy. The caller needs it at once, so the CONNECT goes ahead of whatever
 * the caller writes, and the proxy's answer is taken out of what the caller reads.
 */
export function askForTunnel(socket: Socket, proxy: URL, authority: string): Socket {
  const token = Buffer.from(`${proxy.username}:${proxy.password}`).toString('base64');
  socket.write(
    `CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\nProxy-Authorization: Basic ${token}${END_OF_HEAD}`,
  );
  let received = Buffer.alloc(0);
  socket.push = (chunk: Buffer | null): boolean => {
    received = chunk ? Buffer.concat([received, chunk]) : received;
    const end = received.indexOf(END_OF_HEAD);
    if (end < 0 && chunk && received.length < LONGEST_HEAD) {
      return true;
    }
    const head = received.toString('latin1', 0, Math.max(end, 0));
    if (!head.startsWith('HTTP/1.1 200 ')) {
      socket.destroy(refused(authority, head));
      return false;
    }
    Reflect.deleteProperty(socket, 'push');
    const rest = received.subarray(end + END_OF_HEAD.length);
    return rest.length === 0 || socket.push(rest);
  };
  return socket;
}

/** TLS would read a real socket's descriptor itself, and so meet the proxy's answer. It gets a plain stream instead. */
export function withTls(tunnel: Socket, connect: (stream: Duplex) => TLSSocket): TLSSocket {
  const stream = new Duplex({
    read: (): void => void tunnel.resume(),
    write: (chunk, _encoding, done): void => void tunnel.write(chunk, () => done()),
    final: (done): void => void tunnel.end(() => done()),
    destroy(error, done): void {
      tunnel.destroy();
      done(error);
    },
  });
  tunnel.on('data', (chunk) => stream.push(chunk) || tunnel.pause()).on('end', () => stream.push(null));
  let secure: TLSSocket;
  try {
    secure = connect(stream);
  } catch (error) {
    tunnel.destroy();
    throw error;
  }
  tunnel.on('error', (error) => secure.destroy(error));
  // These act on the descriptor. Without `unref`, an idle connection in a pool would keep the program alive.
  for (const name of ['ref', 'unref', 'setKeepAlive', 'setNoDelay'] as const) {
    secure[name] = (...args: unknown[]): TLSSocket => {
      Reflect.apply(tunnel[name], tunnel, args);
      return secure;
    };
  }
  return secure;
}
