/** Reads a `.npmrc` by the rules of npm's `ini` package, and keeps the place of each key and value. */
import { referenceIn } from '../dotenv/secrecy.ts';

export interface NpmrcEntry {
  /** Without `VAULT_MARK`. */
  key: string;
  value: string;
  /** The `id:field` of a protected line. */
  reference: string | undefined;
  /** It follows a `[section]` line, so npm does not take it for a setting. */
  isInSection: boolean;
  isCommentedOut: boolean;
  /** Counted from 1. */
  line: number;
  lineStart: number;
  /** These three leave out quotes, spaces and a comment. */
  keyStart: number;
  valueStart: number;
  valueEnd: number;
}

export interface RegistryKey {
  /** With its port. */
  host: string;
  /** Without a slash at either end. */
  path: string;
  setting: string;
}

/**
 * Stands before the key of a protected line, which then matches no registry and is never sent. A comment would not do:
 * `npm login` and `npm config set` drop all comments.
 */
export const VAULT_MARK = 'vault:';

const LINE = /([^\r\n]*)(?:\r\n|\r|\n|$)/g;
const SECTION = /^\[[^\]]*\]\s*$/;
const COMMENT_START = /^\s*[;#][;#\s]*/;
const CREDENTIAL_KEY = /(^|:)(_authToken|_auth|_password)(\[\])?$/i;
/** pnpm also takes a scope between the registry and the setting. */
const REGISTRY_KEY =
  /^\/\/((?:[\w.-]+|\[[\da-f:]+\])(?::\d+)?)(\/[^\s$]*?)?(?::@[\w.-]+)?:(_authToken|_auth|_password)$/;
const VARIABLE = /\$\{[^}]*\}|^\$\w+$/g;
const PLACEHOLDER =
  /^(<.*>|\{\{.*\}\}|%\w+%|true|false|null|undefined|(npm_|ghp_)?[x*.]+|[A-Z_-]*TOKEN[A-Z_-]*|your[a-z_-]*)$/;
const SHORTEST_SECRET_PART = 12;

function unquoted(written: string): string {
  const json = written.startsWith("'") ? written.slice(1, -1) : written;
  try {
    return String(JSON.parse(json));
  } catch {
    return json;
  }
}

/** A key or a value, with its range in `part`. */
function readPart(part: string): { text: string; start: number; end: number } {
  const written = part.trim();
  const start = part.length - part.trimStart().length;
  if (/^(".*"|'.*'|')$/.test(written)) {
    return { text: unquoted(written), start: start + 1, end: start + Math.max(written.length - 1, 1) };
  }
  const comment = [...written.matchAll(/\\.|[;#]/g)].find(([found]) => found.length === 1);
  const kept = written.slice(0, comment?.index).trimEnd();
  return { text: kept.replace(/\\([\\;#])/g, '$1'), start, end: start + kept.length };
}

/** Every `key=value` line, also those that are commented out. */
export function readNpmrc(text: string): NpmrcEntry[] {
  const entries: NpmrcEntry[] = [];
  let isInSection = false;
  let line = 0;
  for (const { 1: content = '', index: lineStart } of text.matchAll(LINE)) {
    line += 1;
    const skipped = COMMENT_START.exec(content)?.[0].length ?? 0;
    const sign = content.indexOf('=');
    if (SECTION.test(content)) {
      isInSection = true;
    } else if (sign > skipped) {
      const key = readPart(content.slice(skipped, sign));
      const value = readPart(content.slice(sign + 1));
      const isMarked = key.text.startsWith(VAULT_MARK);
      entries.push({
        key: isMarked && referenceIn(value.text) ? key.text.slice(VAULT_MARK.length) : key.text,
        value: value.text,
        reference: isMarked ? referenceIn(value.text) || undefined : undefined,
        isInSection,
        isCommentedOut: skipped > 0,
        line,
        lineStart,
        keyStart: lineStart + skipped + key.start,
        valueStart: lineStart + sign + 1 + value.start,
        valueEnd: lineStart + sign + 1 + value.end,
      });
    }
  }
  return entries;
}

/** Whether npm takes the line for a setting. Of two with one key, it takes the later. */
export function isInEffect({ isInSection, isCommentedOut }: NpmrcEntry): boolean {
  return !isInSection && !isCommentedOut;
}

/** Undefined unless the key is that of a credential for one registry. */
export function registryKey(key: string): RegistryKey | undefined {
  const [, host, path = '', setting = ''] = REGISTRY_KEY.exec(key) ?? [];
  return host === undefined ? undefined : { host, path: path.replace(/^\/+|\/+$/g, ''), setting };
}

/** The part of a secret's id that names its registry's host. */
export function hostInId(host: string): string {
  return `npm/${host.replace(/[^\w.-]/g, '_')}`;
}

export function isCredentialKey(key: string): boolean {
  return CREDENTIAL_KEY.test(key);
}

export function holdsSecret({ key, value, isCommentedOut }: NpmrcEntry): boolean {
  const inUrl = /:\/\/[^/@\s:]*:([^/@\s]+)@/.exec(value)?.[1];
  const secret = isCredentialKey(key) ? value.trim() : (inUrl ?? '');
  const literal = secret.replace(VARIABLE, '');
  if (referenceIn(secret) !== undefined || PLACEHOLDER.test(secret)) {
    return false;
  }
  if (isCommentedOut || literal !== secret) {
    // An example in a comment, or the text around a variable, counts only if it looks generated.
    return literal.length >= SHORTEST_SECRET_PART && /^\S*\d\S*$/.test(literal);
  }
  return literal !== '' || value.includes('PRIVATE KEY-----');
}

/** The value as a line must have it. Undefined if npm would replace a part of it by a variable. */
export function writtenValue(value: string): string | undefined {
  if (/\$\{[^}]+\}/.test(value)) {
    return undefined;
  }
  return /^[^\s;#\\"']+$/.test(value) ? value : JSON.stringify(value);
}
