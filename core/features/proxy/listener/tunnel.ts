/** The start of what a client sends inside an intercepted CONNECT. */
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { type SecureContext, TLSSocket } from 'node:tls';
import { Failure, systemCode } from '../../../protocol/errors.ts';

const TLS_HANDSHAKE = 0x16;

/** Leaves the bytes to be read again. A client that sends none is dropped. */
export async function openingOf(socket: Socket, signal: AbortSignal): Promise<'tls' | 'plain' | 'nothing'> {
  await once(socket, 'readable', { signal });
  const first: Buffer | null = socket.read();
  if (!first) {
    socket.destroy();
    return 'nothing';
  }
  socket.setTimeout(0).unshift(first);
  return first[0] === TLS_HANDSHAKE ? 'tls' : 'plain';
}

export function tlsInside(socket: Socket, secureContext: SecureContext): TLSSocket {
  const inner = new TLSSocket(socket, { isServer: true, secureContext, ALPNProtocols: ['http/1.1'] });
  return inner.on('end', () => inner.destroySoon());
}

/** The likely reasons why a client does not trust the run's CA, each with its cure. */
export function distrustHint(hostname: string, platform: NodeJS.Platform): string {
  const library = /(^|\.)stripe\.com$/.test(hostname)
    ? 'stripe-python has its own list of CAs: set stripe.ca_bundle_path = os.environ["SSL_CERT_FILE"].'
    : 'If it has its own list of CAs, as Java and some SDKs do, have it read the file in $SSL_CERT_FILE.';
  const store = platform === 'darwin' ? 'the macOS keychain' : 'the Windows store';
  const go = `gh and other programs built with Go before 1.27 trust only ${store}: use a newer build.`;
  const last = 'Otherwise make the call with agent-password http.';
  return [library, ...(platform === 'darwin' || platform === 'win32' ? [go] : []), last].join(' ');
}

export async function handshake(inner: TLSSocket, origin: URL, signal: AbortSignal): Promise<void> {
  try {
    await once(inner, 'secure', { signal });
  } catch (error) {
    inner.destroy();
    if (systemCode(error) === 'ERR_SSL_NO_APPLICATION_PROTOCOL') {
      throw new Failure(
        'upstream',
        `A client offered no HTTP/1.1 for ${origin.host}, and the proxy speaks nothing else.`,
        'Have it use HTTP/1.1. gRPC cannot be proxied.',
      );
    }
    throw new Failure(
      'upstream',
      `A client gave up its TLS handshake for ${origin.host}, probably because it does not trust the proxy.`,
      distrustHint(origin.hostname, process.platform),
    );
  }
}
