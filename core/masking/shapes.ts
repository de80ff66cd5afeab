/** Well-known kinds of token, which are masked even when we did not inject them. */
import type { Match } from './matcher.ts';

interface Shape {
  label: string;
  prefixes: string[];
  /** What follows the prefix: which characters, and how many. */
  body: RegExp;
  least: number;
  most?: number;
  /** A further test of the whole token, for a prefix that also occurs in ordinary text. */
  whole?: RegExp;
}

const ALPHANUMERIC = /[A-Za-z0-9]/;
const URL_SAFE = /[\w-]/;
const TOKEN_CHARACTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-.';
const LONGEST_TOKEN = 8192;

/** Each begins with at least 20 URL-safe characters, which `findShapes` relies on to skip ordinary text. */
const SHAPES: Shape[] = [
  {
    label: 'github-token',
    prefixes: ['ghp_', 'gho_', 'ghu_', 'ghs_', 'ghr_'],
    body: ALPHANUMERIC,
    least: 36,
  },
  { label: 'github-token', prefixes: ['github_pat_'], body: /\w/, least: 50 },
  { label: 'agent-password-token', prefixes: ['apw_'], body: URL_SAFE, least: 43 },
  { label: 'gitlab-token', prefixes: ['glpat-'], body: URL_SAFE, least: 20 },
  {
    label: 'slack-token',
    prefixes: ['xoxb-', 'xoxp-', 'xoxa-', 'xoxs-', 'xapp-'],
    body: URL_SAFE,
    least: 20,
  },
  {
    label: 'stripe-key',
    prefixes: ['sk_live_', 'sk_test_', 'rk_live_', 'rk_test_', 'whsec_'],
    body: ALPHANUMERIC,
    least: 20,
  },
  { label: 'api-key', prefixes: ['sk-'], body: URL_SAFE, least: 32, whole: /[A-Za-z0-9]{16}/ },
  { label: 'aws-key-id', prefixes: ['AKIA', 'ASIA'], body: /[A-Z0-9]/, least: 16, most: 16 },
  { label: 'google-key', prefixes: ['AIza'], body: URL_SAFE, least: 35, most: 35 },
  { label: 'npm-token', prefixes: ['npm_'], body: ALPHANUMERIC, least: 36, most: 36 },
  { label: 'pypi-token', prefixes: ['pypi-AgE'], body: URL_SAFE, least: 50 },
  { label: 'huggingface-token', prefixes: ['hf_'], body: ALPHANUMERIC, least: 34, most: 34 },
  { label: 'jwt', prefixes: ['eyJ'], body: /[\w.-]/, least: 30, whole: /^[\w-]{20,}\.eyJ[\w-]+\.[\w-]+/ },
];

/** How many bytes before a token `startsAWord` looks at. */
export const CONTEXT_BYTES = 3;
const SHORTEST_TOKEN = 20;
/** The shortest token always covers this many aligned 4-byte words. */
const WORDS_IN_A_TOKEN = 4;

const OPENING_OF_A_TOKEN = new RegExp(`${URL_SAFE.source}{${SHORTEST_TOKEN}}`);

/** False for most short texts, such as a host or a path, which then need no search. */
export function mayHoldShape(text: string): boolean {
  return OPENING_OF_A_TOKEN.test(text);
}

function byteTable(characters: RegExp): Uint8Array {
  const table = new Uint8Array(256);
  for (const member of TOKEN_CHARACTERS.match(new RegExp(characters, 'g')) ?? []) {
    table[member.charCodeAt(0)] = 1;
  }
  return table;
}

const SAFE_PAIRS = new Uint8Array(0x10000);
const OPENING_PAIRS = new Uint8Array(0x10000);
const BODIES = new Map<Shape, Uint8Array>();

/** Called at the first search, so that filling the tables does not delay a command's start. */
function fillTables(): void {
  const safe = byteTable(URL_SAFE);
  for (const character of TOKEN_CHARACTERS) {
    const high = character.charCodeAt(0);
    SAFE_PAIRS.set(safe[high] ? safe : [], high << 8);
  }
  for (const shape of SHAPES) {
    BODIES.set(shape, byteTable(shape.body));
    for (const prefix of shape.prefixes) {
      OPENING_PAIRS[(prefix.charCodeAt(0) << 8) | prefix.charCodeAt(1)] = 1;
    }
  }
}

/** A colour code, `\n` or `%20` may end in a letter or digit and still stand before a word. */
function startsAWord(data: Buffer, start: number): boolean {
  return /(^|[^A-Za-z0-9]|[[\d]m|\\[nrt]|%[0-9A-F]{2})$/.test(
    data.toString('latin1', Math.max(0, start - CONTEXT_BYTES), start),
  );
}

interface Findings {
  matches: Match[];
  /** The first offset at which more data could change the answer. */
  undecided: number;
}

function tryShape(
  data: Buffer,
  start: number,
  shape: Shape,
  prefix: string,
  isFinal: boolean,
  findings: Findings,
): void {
  const body = BODIES.get(shape) as Uint8Array;
  const limit = Math.min(data.length, start + LONGEST_TOKEN);
  let end = Math.min(start + prefix.length, limit);
  while (end < limit && body[data[end] as number]) {
    end += 1;
  }
  const length = end - start - prefix.length;
  if (length > (shape.most ?? Infinity)) {
    return;
  }
  if (end === data.length && !isFinal) {
    findings.undecided = Math.min(findings.undecided, start);
  } else if (length >= shape.least && (shape.whole?.test(data.toString('latin1', start, end)) ?? true)) {
    findings.matches.push({ start, end, label: shape.label });
  }
}

function tryAt(data: Buffer, start: number, isFinal: boolean, findings: Findings): void {
  if (!startsAWord(data, start)) {
    return;
  }
  const opening = data.toString('latin1', start, start + SHORTEST_TOKEN);
  for (const shape of SHAPES) {
    const prefix = shape.prefixes.find((each) => opening.startsWith(each) || each.startsWith(opening));
    if (prefix) {
      tryShape(data, start, shape, prefix, isFinal, findings);
    }
  }
}

function tryRange(data: Buffer, from: number, to: number, isFinal: boolean, findings: Findings): void {
  for (let start = from; start < to; start += 1) {
    if (
      start + 1 === data.length ||
      OPENING_PAIRS[((data[start] as number) << 8) | (data[start + 1] as number)]
    ) {
      tryAt(data, start, isFinal, findings);
    }
  }
}

/** 1 if all four bytes are URL-safe, else 0. */
function safeWord(words: Int32Array, index: number): number {
  const word = words[index] as number;
  return (SAFE_PAIRS[word & 0xffff] as number) & (SAFE_PAIRS[word >>> 16] as number);
}

/** `data` must start on a multiple of four in its buffer. Tokens that start before `from` are not reported. */
export function findShapes(data: Buffer, from: number, isFinal: boolean): Findings {
  if (BODIES.size === 0) {
    fillTables();
  }
  const findings: Findings = { matches: [], undecided: data.length };
  const words = new Int32Array(data.buffer, data.byteOffset, data.length >> 2);
  const tail = Math.max(from, data.length - 2 * SHORTEST_TOKEN);
  // Any four safe words in a row include one that is sampled here, with two of the others on one side of it.
  for (let index = WORDS_IN_A_TOKEN - 1; index < words.length - 2; index += WORDS_IN_A_TOKEN) {
    // No branch until the end, since on ordinary text the CPU could not predict one.
    const before = safeWord(words, index - 1) & safeWord(words, index - 2);
    const after = safeWord(words, index + 1) & safeWord(words, index + 2);
    if (safeWord(words, index) & (before | after)) {
      let first = index;
      let last = index;
      while (first > 0 && safeWord(words, first - 1)) {
        first -= 1;
      }
      while (last + 1 < words.length && safeWord(words, last + 1)) {
        last += 1;
      }
      if (last - first + 1 >= WORDS_IN_A_TOKEN) {
        tryRange(
          data,
          Math.max(from, first * 4 - 3),
          Math.min(tail, (last - WORDS_IN_A_TOKEN + 1) * 4 + 1),
          isFinal,
          findings,
        );
        index = last;
      }
    }
  }
  tryRange(data, tail, data.length, isFinal, findings);
  return findings;
}
