/** Judges a request by a secret's rules. */
import { hostsCover } from '../protocol/rules/hosts.ts';
import { parseRoute, routeCovers, WEBSOCKET } from '../protocol/rules/routes.ts';
import type { Rules } from '../protocol/rules/schema.ts';
import { shortened } from '../protocol/text.ts';
import { decoded, hasEncodedSlash, segmentsOf } from './paths.ts';
import { type OutboundRequest, refusal } from './request.ts';

/** Many servers ignore case, empty parts, `;parameters` and an ending such as `.json`. None of that may dodge an approval. */
function loosely(segments: string[]): string[] {
  return segments.map((part) => part.toLowerCase().replace(/;.*/s, '').trim()).filter(Boolean);
}

/** A WebSocket begins as a GET but can write, so a rule that allows only GET does not allow it. */
function methodOf({ method, headers }: OutboundRequest): string {
  return headers.has('upgrade') ? WEBSOCKET : method;
}

function needsApproval(ask: readonly string[], request: OutboundRequest): boolean {
  if (ask.length === 0) {
    return false;
  }
  const once = segmentsOf(request.url);
  const readings = [once, once.map(decoded)].map(loosely).flatMap((segments) => {
    const last = segments.at(-1) ?? '';
    const stems = [last, last.replace(/\.[^.]*$/, ''), last.replace(/\..*/s, '')];
    return segments.length === 0 ? [segments] : stems.map((stem) => segments.with(-1, stem));
  });
  // Servers answer HEAD with the code for GET.
  const methods = [methodOf(request), request.method === 'HEAD' ? 'GET' : request.method];
  return ask.map(parseRoute).some((route) => {
    const loose = route && { ...route, segments: loosely(route.segments) };
    return (
      !loose || methods.some((method) => readings.some((segments) => routeCovers(loose, method, segments)))
    );
  });
}

/** Throws unless the rules allow it. */
export function judge(
  id: string,
  { hosts, allow = [], ask = [] }: Rules,
  request: OutboundRequest,
): 'send' | 'ask' {
  const { url } = request;
  const method = methodOf(request);
  if (!hostsCover(hosts, url)) {
    throw refusal(
      `The rules of ${id} do not allow ${shortened(url.origin, 200)}.`,
      `Its hosts are ${hosts.join(', ')}, over HTTPS unless on loopback. Only the human can change that.`,
    );
  }
  if (hasEncodedSlash(url)) {
    throw refusal('The path has an encoded slash.', 'Write the path plainly.');
  }
  const segments = segmentsOf(url);
  if (
    allow.length > 0 &&
    !allow.map(parseRoute).some((route) => route && routeCovers(route, method, segments))
  ) {
    throw refusal(
      `The rules of ${id} do not allow ${method} ${shortened(url.pathname, 200)}.`,
      `They allow: ${allow.join(' · ')}. Only the human can change that.`,
    );
  }
  return needsApproval(ask, request) ? 'ask' : 'send';
}
