/**
 * Whether a GraphQL call may run a mutation that the rules ask for. GraphQL has no way to escape a name, so a document
 * can run a mutation only if it holds the word `mutation` and that name. Searching for the words needs no parser that a
 * server could disagree with, and errs only towards asking.
 */
import { isUtf8 } from 'node:buffer';
import { parseMutations } from '../../../protocol/rules/mutations.ts';
import type { Rules } from '../../../protocol/rules/schema.ts';
import { matchesAll } from '../../../protocol/secrets/wildcards.ts';
import type { OutboundRequest } from '../request.ts';
import { decoded } from './paths.ts';

const PLAIN_JSON = /^application\/json\s*(;\s*charset="?utf-8"?)?$/i;

/** The names to ask for, if the call goes to a GraphQL endpoint. Its body must then be read before it is judged. */
export function mutationsToAskFor({ ask = [] }: Rules, { url }: OutboundRequest): string[] {
  const isGraphql = /\/\s*graphql(\.[^/]*)?[/\s]*$/i.test(
    decoded(decoded(url.pathname)).replace(/;[^/]*/g, ''),
  );
  return isGraphql ? ask.flatMap((text) => parseMutations(text) ?? []) : [];
}

function stringsIn(json: string): string[] {
  const strings: string[] = [];
  for (let start = json.indexOf('"'); start >= 0; ) {
    let end = start + 1;
    while (json[end] !== '"') {
      end += json[end] === '\\' ? 2 : 1;
    }
    strings.push(JSON.parse(json.slice(start, end + 1)));
    start = json.indexOf('"', end + 1);
  }
  return strings;
}

/** It reads the text, since `JSON.parse` keeps only one of two members with the same name. */
function documentsIn(body: Buffer): string[] | undefined {
  const json = body.toString();
  try {
    const calls: unknown[] = [JSON.parse(json)].flat();
    if (!calls.every((call) => typeof (call as { query?: unknown } | null)?.query === 'string')) {
      return undefined;
    }
  } catch {
    return undefined;
  }
  const strings = stringsIn(json);
  return strings.filter((_, index) => strings[index - 1]?.toLowerCase() === 'query');
}

function namesAny(document: string, patterns: readonly string[]): boolean {
  const words = new Set(document.match(/[A-Za-z_]\w*/g));
  const isAskedFor = (word: string): boolean =>
    patterns.some((pattern) => matchesAll(pattern, word, '*', (left, right) => left === right));
  return words.has('mutation') && [...words].some(isAskedFor);
}

/** A call in any form but plain JSON with its query in the body could say anything, so it asks. */
export function mayRunMutation(
  patterns: readonly string[],
  { url, headers }: OutboundRequest,
  body: Buffer | undefined,
): boolean {
  if (!body?.length && url.search === '' && !headers.has('upgrade')) {
    return false;
  }
  const isPlain =
    url.search === '' &&
    !headers.has('content-encoding') &&
    PLAIN_JSON.test(headers.get('content-type') ?? '');
  const documents = isPlain && body && isUtf8(body) ? documentsIn(body) : undefined;
  return documents?.some((document) => namesAny(document, patterns)) ?? true;
}
