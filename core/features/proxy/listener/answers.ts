/** Writing to a client of the proxy. */
import { once } from 'node:events';
import { type IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ErrorCode, Failure } from '../../../protocol/errors.ts';
import type { Bytes } from '../../../protocol/wire/bytes.ts';
import type { Pairs } from '../../http/request.ts';

const FORBIDDEN = 403;
const UNAVAILABLE = 503;
/** Never 401, at which a tool would ask for a password, or forget a stored one. */
const STATUSES: Partial<Record<ErrorCode, number>> = {
  bad_input: 400,
  against_rules: FORBIDDEN,
  not_approved: FORBIDDEN,
  not_found: FORBIDDEN,
  denied: FORBIDDEN,
  disabled: FORBIDDEN,
  expired: FORBIDDEN,
  pending: FORBIDDEN,
  limit: 413,
  rate_limited: 429,
  upstream: 502,
  external: 502,
};

export function headerPairs({ rawHeaders }: IncomingMessage): [string, string][] {
  const pairs: [string, string][] = [];
  for (let index = 0; index < rawHeaders.length; index += 2) {
    pairs.push([rawHeaders[index]?.toLowerCase() ?? '', rawHeaders[index + 1] ?? '']);
  }
  return pairs;
}

export function messageHead(firstLine: string, headers: Pairs): Buffer {
  const lines = [firstLine, ...headers.map((pair) => pair.join(': '))];
  return Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1');
}

/** For a CONNECT or an upgrade that gets an ordinary answer, after which the connection ends. */
export function lastResponse(request: IncomingMessage, socket: Socket): ServerResponse {
  const response = new ServerResponse(request);
  response.shouldKeepAlive = false;
  response.assignSocket(socket);
  socket.on('drain', () => response.emit('drain')).resume();
  return response.on('finish', () => socket.destroySoon());
}

export function askForToken(response: ServerResponse): void {
  const body = "This proxy serves one command, and needs the token in that command's HTTPS_PROXY.\n";
  response.writeHead(407, {
    'proxy-authenticate': 'Basic realm="agent-password"',
    'content-length': body.length,
    connection: 'close',
  });
  response.end(body);
}

/** Once an answer has begun, only a broken connection can say that it is not whole. */
export function refuse(response: ServerResponse, failure: Failure): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  const { code, message, hint, facts } = failure;
  const body = `${JSON.stringify({ error: { code, message: `agent-password: ${message}`, hint } })}\n`;
  response.writeHead(STATUSES[code] ?? UNAVAILABLE, {
    'content-type': 'application/json',
    'content-length': Buffer.byteLength(body),
    'agent-password-error': code,
    ...(facts.retryAfterSeconds !== undefined && { 'retry-after': String(facts.retryAfterSeconds) }),
  });
  response.end(body);
  response.req.resume();
}

/** What has come by the end of this turn goes out in one piece. The head does not wait for a slow body. */
export async function relay(
  response: ServerResponse,
  { status, headers }: { status: number; headers: Pairs },
  body: Bytes,
  signal: AbortSignal,
): Promise<void> {
  // The answers of one turn leave together, so their clients wake once and send their next calls together.
  // This must come before the body is read: once the lease of a single use has ended, the proxy may close.
  await nextTurn();
  const { socket } = response;
  response.writeHead(status, headers.flat());
  socket?.cork();
  const flushing = setImmediate(() => {
    response.flushHeaders();
    socket?.uncork();
  });
  for await (const chunk of body) {
    if (!response.write(chunk)) {
      await once(response, 'drain', { signal });
    }
  }
  clearImmediate(flushing);
  response.end();
}
