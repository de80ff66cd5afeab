/** Describes one call for the human, with the digest that binds their approval to it. */

import { isUtf8 } from 'node:buffer';
import { digest } from '../../kernel/api.ts';
import type { Exact } from '../../protocol/exact.ts';
import { counted } from '../../protocol/text.ts';
import type { OutboundRequest } from './request.ts';

const LONGEST_BODY_SHOWN = 4000;
/** What every client sends, and what cannot change the meaning of a call. They are bound all the same. */
const ROUTINE_HEADERS = ['user-agent', 'accept', 'accept-language'];

function bodyText(body: Buffer): string {
  if (body.length > LONGEST_BODY_SHOWN || !isUtf8(body)) {
    return `${counted(body.length, 'byte')} that cannot be shown here, and may say anything`;
  }
  return body.toString();
}

export function exactCall({ method, url, headers }: OutboundRequest, body: Buffer | undefined): Exact {
  const shown = [...headers].filter(([name]) => !ROUTINE_HEADERS.includes(name));
  return {
    kind: 'call',
    facts: [
      ['Call', `${method} ${url.href}`],
      ...(headers.has('upgrade')
        ? [['Opens', 'a WebSocket, whose messages are not checked'] as [string, string]]
        : []),
      ...shown.map(([name, value]): [string, string] => ['Header', `${name}: ${value}`]),
      ...(body?.length ? [['Body', bodyText(body)] as [string, string]] : []),
    ],
    digest: digest(['call', method, url.href, JSON.stringify([...headers]), body ?? '']).toString('hex'),
  };
}
