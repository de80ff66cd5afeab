/** From what a caller asked for to a request that can be read in only one way. */
import { Failure } from '../../protocol/errors.ts';
import { CONNECTION_HEADERS, isHeaderName, isHeaderValue } from '../../protocol/rules/headers.ts';
import { quoted } from '../../protocol/text.ts';
import { decoded, isAmbiguousPath } from './rules/paths.ts';

export type Pairs = readonly (readonly [string, string])[];

export interface Draft {
  method: string;
  /** A whole URL, or a path. */
  url: string;
  headers: Pairs;
  query: Pairs;
}

export interface OutboundRequest {
  method: string;
  url: URL;
  /** By name in lower case. */
  headers: Map<string, string>;
}

/** The first two echo the request, credential and all. */
const REFUSED_METHODS = ['TRACE', 'TRACK', 'CONNECT'];
/** Some servers let these stand for the method, the path or the host, which would go around the rules. */
const OVERRIDES =
  /^(forwarded|x-(http-method(-override)?|method-override|(original|rewrite|override)-(url|uri|host|method)|host|forwarded-(host|server|prefix|uri|path|method)))$/;
/** With these an echo could come back in a form that the scrubber cannot read. */
const DISGUISES = new Set(['accept-encoding', 'accept-charset', 'a-im', 'sec-websocket-extensions']);

export function refusal(problem: string, hint: string): Failure {
  return new Failure('against_rules', `${problem} Nothing was sent.`, hint);
}

/** Judged on the text, because a URL parser silently mends much of this. */
function parseUrl(text: string, origin: string | undefined): URL {
  const isPath = /^\/(?!\/)/.test(text);
  if (isPath && origin === undefined) {
    throw new Failure(
      'bad_input',
      "The secret's hosts are all wildcards, so a path is not enough.",
      'Give the whole URL.',
    );
  }
  const whole = isPath ? origin + text : text;
  const [, authority = '', path = ''] = /^https?:\/\/([^/?#]*)([^?#]*)/i.exec(whole) ?? [];
  if (/[^\w.:[\]-]/.test(authority)) {
    throw refusal(
      'The URL has a username, or a host that is not plain ASCII.',
      'Give the host as the rules name it.',
    );
  }
  if (authority === '' || !URL.canParse(whole)) {
    throw new Failure(
      'bad_input',
      `${quoted(text)} is neither a URL nor a path.`,
      'Start it with https:// or with /.',
    );
  }
  if (/\p{Cc}/u.test(whole) || isAmbiguousPath(path)) {
    throw refusal(
      'The path has a . or .. part, a slash that is encoded twice, a backslash or a control character.',
      'Write the path plainly.',
    );
  }
  return new URL(whole.replace(/#.*/s, ''));
}

function headersOf(given: Pairs, url: URL): Map<string, string> {
  const headers = new Map<string, string>();
  for (const [spelled, value] of given) {
    const name = spelled.toLowerCase();
    if (!isHeaderName(name) || !isHeaderValue(value)) {
      throw refusal(
        `The header ${quoted(spelled, 40)} has a line break, or another character that HTTP forbids.`,
        'Give each header by itself.',
      );
    }
    const isForged =
      name === 'host' &&
      value !== url.host &&
      !(
        URL.canParse(`${url.protocol}//${value}`) &&
        new URL(`${url.protocol}//${value}`).href === `${url.origin}/`
      );
    // CGI and its heirs read an underscore as a hyphen.
    const canonical = name.replaceAll('_', '-');
    if (isForged || OVERRIDES.test(canonical)) {
      throw refusal(
        `The header ${quoted(spelled, 40)} would name another method, host or path.`,
        'Leave it out.',
      );
    }
    if (!CONNECTION_HEADERS.has(canonical) && !DISGUISES.has(canonical)) {
      const earlier = headers.get(name);
      headers.set(
        name,
        earlier === undefined ? value : `${earlier}${name === 'cookie' ? '; ' : ', '}${value}`,
      );
    }
  }
  return headers;
}

/** Adds to the query and leaves the rest of it byte for byte, which `searchParams` would not. */
export function appendQuery(url: URL, pairs: Pairs): void {
  const added = pairs.map((pair) => pair.map(encodeURIComponent).join('='));
  if (added.length > 0) {
    url.search = [url.search.slice(1), ...added].filter(Boolean).join('&');
  }
}

/** `origin` is where a bare path goes. */
export function prepareRequest(draft: Draft, origin: string | undefined): OutboundRequest {
  const method = draft.method.toUpperCase();
  const url = parseUrl(draft.url, origin);
  appendQuery(url, draft.query);
  if (REFUSED_METHODS.includes(method)) {
    throw refusal(`The broker never sends ${method}.`, 'Use another method.');
  }
  if (url.search !== '' && /[?&;]\s*[_. +]method=/i.test(decoded(url.search))) {
    throw refusal('The parameter _method would name another method.', 'Use the method itself.');
  }
  return { method, url, headers: headersOf(draft.headers, url) };
}
