/** The calls in a secret's rules: `GET /repos/**`, `GET,POST /issues/*`, `PUT /{keys,hooks}`, `DELETE`, `/search`. */
import { matchesAll } from '../secrets/wildcards.ts';

export const ROUTE_RULE =
  "write known methods in upper case, a path, or both, as in 'GET /repos/**'; * stands for text within one part of the path, ** for any parts, and {a,b} for a part that is a or b";

export interface Route {
  /** Empty for any. */
  methods: string[];
  /** A slash inside one of them was written `%2F`. */
  segments: string[];
}

export const WEBSOCKET = 'WS';

/** A method that is mistyped would silently ask for nothing. */
const METHODS = new Set(
  `* GET HEAD POST PUT PATCH DELETE OPTIONS QUERY PURGE ${WEBSOCKET}
   COPY MOVE LOCK UNLOCK MKCOL PROPFIND PROPPATCH REPORT SEARCH`.split(/\s+/),
);

const ROUTE = /^(?:(\*|[A-Z]+(?:,[A-Z]+)*)(?: +|$))?(\/\S*)?$/;
const PLAIN_TEXT = /^[\w\-.~!$&'()*+,=:@]*$/;

function alternativesOf(segment: string): string[] | undefined {
  return segment.startsWith('{') && segment.endsWith('}') ? segment.slice(1, -1).split(',') : undefined;
}

function isPlain(text: string): boolean {
  return PLAIN_TEXT.test(text) && !text.includes('**') && !/^\.\.?$/.test(text);
}

function isSegment(segment: string): boolean {
  const alternatives = alternativesOf(segment);
  if (alternatives) {
    return alternatives.length > 1 && alternatives.every((each) => each !== '' && isPlain(each));
  }
  return segment === '**' || segment.split('/').every(isPlain);
}

export function parseRoute(text: string): Route | undefined {
  const [whole, methods = '*', path = '/**'] = ROUTE.exec(text) ?? [];
  const segments = path
    .slice(1)
    .split('/')
    .map((segment) => segment.replace(/%2f/gi, '/'));
  const areKnown = methods.split(',').every((method) => METHODS.has(method));
  return whole && areKnown && segments.every(isSegment)
    ? { methods: methods === '*' ? [] : methods.split(','), segments }
    : undefined;
}

/** A star needs some text, so that /users/* does not cover the list at /users/. */
function segmentFits(wanted: string, found: string): boolean {
  if (found === '') {
    return wanted === '';
  }
  const patterns = alternativesOf(wanted) ?? [wanted];
  return patterns.some((pattern) => matchesAll(pattern, found, '*', (left, right) => left === right));
}

export function routeCovers(route: Route, method: string, segments: string[]): boolean {
  return (
    (route.methods.length === 0 || route.methods.includes(method)) &&
    matchesAll(route.segments, segments, '**', segmentFits)
  );
}
