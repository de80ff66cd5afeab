/** Judges a request by a secret's rules. */

import { presetUpdateFor } from '../../../presets/preset-updates.ts';
import { hostsCover } from '../../../protocol/rules/hosts.ts';
import { parseMutations } from '../../../protocol/rules/mutations.ts';
import { parseRoute, type Route, routeCovers, WEBSOCKET } from '../../../protocol/rules/routes.ts';
import type { Rules } from '../../../protocol/rules/schema.ts';
import { shortened } from '../../../protocol/text.ts';
import { type OutboundRequest, refusal } from '../request.ts';
import { decoded, hasEncodedSlash, type Reading, readingsOf, segmentsOf, splitAtSlashes } from './paths.ts';

/** Many servers ignore case, empty parts, `;parameters` and an ending such as `.json`. None of that may dodge an approval. */
function loosely(segments: string[]): string[] {
  return segments.map((part) => part.toLowerCase().replace(/;.*/s, '').trim()).filter(Boolean);
}

/** A WebSocket begins as a GET but can write, so a rule that allows only GET does not allow it. */
function methodOf({ method, headers }: OutboundRequest): string {
  return headers.has('upgrade') ? WEBSOCKET : method;
}

function looseSpellings(once: string[]): string[][] {
  return [once, once.map(decoded)].map(loosely).flatMap((segments) => {
    const last = segments.at(-1) ?? '';
    const stems = [last, last.replace(/\.[^.]*$/, ''), last.replace(/\..*/s, '')];
    return segments.length === 0 ? [segments] : [...new Set(stems)].map((stem) => segments.with(-1, stem));
  });
}

function needsApproval(ask: readonly string[], request: OutboundRequest): boolean {
  if (ask.length === 0) {
    return false;
  }
  const routes = ask.filter((text) => !parseMutations(text)).map(parseRoute);
  // Servers answer HEAD with the code for GET.
  const methods = [...new Set([methodOf(request), request.method === 'HEAD' ? 'GET' : request.method])];
  const spellings = readingsOf(request.url).flatMap((read) => looseSpellings(read(segmentsOf(request.url))));
  // A route with an encoded slash also asks for the path with a plain one, which a server may take for the same.
  const asks = (route: Route): boolean =>
    [route.segments, splitAtSlashes(route.segments)].some((wanted) => {
      const loose = { ...route, segments: loosely(wanted) };
      return methods.some((method) => spellings.some((segments) => routeCovers(loose, method, segments)));
    });
  return routes.some((route) => !route || asks(route));
}

function allowsReading(allow: readonly string[], request: OutboundRequest, read: Reading): boolean {
  const segments = read(segmentsOf(request.url));
  return allow
    .map(parseRoute)
    .some(
      (route) =>
        route && routeCovers({ ...route, segments: read(route.segments) }, methodOf(request), segments),
    );
}

function isAllowed({ allow = [] }: Rules, request: OutboundRequest): boolean {
  return allow.length === 0 || readingsOf(request.url).every((read) => allowsReading(allow, request, read));
}

function hintWhenNotAllowed(id: string, rules: Rules, request: OutboundRequest): string {
  const { allow = [] } = rules;
  const update = presetUpdateFor(rules);
  if (update?.isUnedited && isAllowed(update.preset.rules, request)) {
    return `The preset ${update.name} now allows that. The human can apply it: agent-password secret put ${id} --preset ${update.name}`;
  }
  const allowsOneReading = readingsOf(request.url).some((read) => allowsReading(allow, request, read));
  const readings = allowsOneReading
    ? ' A path with %2F must be allowed both with it inside one part and with / in its place.'
    : '';
  return `They allow: ${allow.join(' · ')}.${readings} Only the human can change that.`;
}

/** Throws unless the rules allow it. */
export function judge(id: string, rules: Rules, request: OutboundRequest): 'send' | 'ask' {
  const { hosts, ask = [] } = rules;
  const { url } = request;
  if (!hostsCover(hosts, url)) {
    throw refusal(
      `The rules of ${id} do not allow ${shortened(url.origin, 200)}.`,
      `Its hosts are ${hosts.join(', ')}, over HTTPS unless on loopback. Only the human can change that.`,
    );
  }
  if (!isAllowed(rules, request)) {
    throw refusal(
      `The rules of ${id} do not allow ${methodOf(request)} ${shortened(url.pathname, 200)}.`,
      hintWhenNotAllowed(id, rules, request),
    );
  }
  requireSlashesAllowed(id, rules, url);
  return needsApproval(ask, request) ? 'ask' : 'send';
}

export function requireSlashesAllowed(id: string, { encodedSlashes }: Rules, url: URL): void {
  if (!encodedSlashes && hasEncodedSlash(url)) {
    throw refusal(
      `The rules of ${id} do not allow an encoded slash (%2F) in a path.`,
      `If the service needs it, the human can allow it: agent-password secret put ${id} --encoded-slashes on`,
    );
  }
}
