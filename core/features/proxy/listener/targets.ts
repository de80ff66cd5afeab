/** Where a client of the proxy wants to go. Neither its Host header nor its TLS server name has any say. */
import { Failure } from '../../../protocol/errors.ts';

const HOST_AND_PORT = /^([\w.-]{1,253}|\[[\da-f:.]+\]):[1-9]\d{0,4}$/i;
const ABSOLUTE = /^(https?:\/\/[\w.:[\]-]{1,300})([/?]|$)/i;

function badTarget(hint: string): Failure {
  return new Failure('bad_input', 'The proxy cannot tell where this request is to go.', hint);
}

/** The two origins that a CONNECT may stand for. */
export function connectTarget(text: string): { secure: URL; plain: URL; port: number } {
  if (!HOST_AND_PORT.test(text) || !URL.canParse(`https://${text}`)) {
    throw badTarget('Send CONNECT host:port.');
  }
  const secure = new URL(`https://${text}`);
  return { secure, plain: new URL(`http://${text}`), port: Number(text.slice(text.lastIndexOf(':') + 1)) };
}

/** The path stays as it was sent, since a URL parser would mend what the rules must refuse. */
export function absoluteTarget(text: string): { origin: URL; path: string } {
  const origin = ABSOLUTE.exec(text)?.[1];
  if (origin === undefined || !URL.canParse(origin)) {
    throw badTarget('Give a whole http:// or https:// URL, with no username in it.');
  }
  const rest = text.slice(origin.length);
  return { origin: new URL(origin), path: rest.startsWith('/') ? rest : `/${rest}` };
}

export function pathInTunnel(text: string): string {
  if (!text.startsWith('/')) {
    throw badTarget('After CONNECT, give only a path.');
  }
  return text;
}

export function dialledName({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}
