/** The registry tokens of a `.npmrc`. A protected line keeps its place and its quotes; `cli/run/npmrc.ts` reads it. */
import { basename } from 'node:path';
import { userNpmrc } from '../../../core/agents/npm/config-files.ts';
import {
  holdsSecret,
  hostInId,
  isCredentialKey,
  isInEffect,
  type NpmrcEntry,
  type RegistryKey,
  readNpmrc,
  registryKey,
  VAULT_MARK,
  writtenValue,
} from '../../../core/formats/credential-files/npmrc.ts';
import { REFERENCE_PREFIX } from '../../../core/formats/dotenv/secrecy.ts';
import { type DecodedText, decodeText, encodeText } from '../../../core/formats/text-encoding.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import { isId } from '../../../core/protocol/references.ts';
import { homeFolder } from '../../../core/socket/address.ts';
import type { FileKind, FoundFile, MovedSecret, Place, Protection, Rewrite, StoredValue } from './kind.ts';

/** Stands above each protected line, for whoever looks here after a 401 or a 404. */
const NOTE = '# This token is in the vault. To send it: agent-password run -- npm install';
const NOTE_AT_END = new RegExp(`${NOTE.replaceAll('.', '\\.')}(\\r\\n|\\r|\\n)$`);
const FIELD = 'value';
const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])(:|$)/;

/** Why a secret cannot move, with the next step. */
function obstacleTo(
  entry: NpmrcEntry,
  all: NpmrcEntry[],
  { text, encoding }: DecodedText,
): string | undefined {
  const { key, value } = entry;
  if (encoding.startsWith('utf-16')) {
    return 'npm cannot read a file in UTF-16. Save it as UTF-8.';
  }
  if (!isInEffect(entry)) {
    return `npm ignores it, since it is ${entry.isCommentedOut ? 'in a comment' : 'under a [section]'}. Delete the line.`;
  }
  if (!isCredentialKey(key)) {
    return 'Only _authToken, _auth and _password can move. Give a registry its password in one of those, and a client key in a keyfile.';
  }
  if (!registryKey(key)) {
    return 'It is not set for one fixed registry. Write it as //HOST/:_authToken=…, as npm config fix does.';
  }
  if (
    text.slice(entry.valueStart, entry.valueEnd) !== value ||
    !/^[!-~]+$/.test(value) ||
    /["']|\$\{/.test(value)
  ) {
    return 'Its value has an escape, a variable, a stray quote, a space or a character outside ASCII. Write the token alone.';
  }
  const isOverruled = all.some((other) => other.key === key && other.reference && other.line > entry.line);
  return isOverruled
    ? 'A later line has a token from the vault for the same registry. Delete one of the two.'
    : undefined;
}

function idFor({ host, path, setting }: RegistryKey, prefix: string, taken: Set<string>): string {
  const rest = [path.replace(/[^\w@-]+/g, '-'), setting === '_authToken' ? '' : setting.slice(1)].filter(
    Boolean,
  );
  const short = `${prefix}/${hostInId(host)}`;
  const long = rest.length > 0 ? `${short}/${rest.join('-')}` : short;
  const base = isId(`${long}/99`) ? long : short;
  let id = base;
  for (let number = 2; taken.has(id); number += 1) {
    id = base === short ? `${base}/${number}` : `${base}-${number}`;
  }
  taken.add(id);
  return id;
}

/** A key has no protocol, so that comes from a setting that names the registry. */
function urlOf({ host, path }: RegistryKey, entries: NpmrcEntry[]): string {
  const named = entries.find(({ key, value }) => key.endsWith('registry') && value.includes(`://${host}`));
  const isPlainHttp = named ? named.value.startsWith('http:') : LOOPBACK.test(host);
  return `${isPlainHttp ? 'http' : 'https'}://${host}/${path}`;
}

/** The key of a line that cannot move may hold anything, so only its known end is shown. */
function nameOfLeft({ key, line }: NpmrcEntry): string {
  return `${/(_authToken|_auth|_password|registry|proxy|key)(\[\])?$/i.exec(key)?.[1] ?? 'a setting'} on line ${line}`;
}

function references({ bytes, path }: FoundFile): string[] {
  const entries = readNpmrc(decodeText(bytes, path).text).filter(isInEffect);
  return [...new Set(entries.flatMap(({ reference }) => reference ?? []))];
}

async function protect(file: FoundFile, { prefix }: Place): Promise<Protection> {
  const source = decodeText(file.bytes, file.path);
  const { text } = source;
  const entries = readNpmrc(text);
  const lineEnd = /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
  const taken = new Set(references(file).map((reference) => reference.split(':')[0] ?? ''));
  const secrets: MovedSecret[] = [];
  const left: Protection['left'] = [];
  let edited = '';
  let position = 0;
  for (const entry of entries.filter(holdsSecret)) {
    const registry = registryKey(entry.key);
    const why = obstacleTo(entry, entries, source);
    if (why !== undefined || !registry) {
      left.push({ name: nameOfLeft(entry), why: why ?? '' });
      continue;
    }
    const id = idFor(registry, prefix, taken);
    const url = urlOf(registry, entries);
    secrets.push({ id, name: entry.key, type: 'api_key', fields: { [FIELD]: entry.value }, url });
    edited += text.slice(position, entry.lineStart) + NOTE + lineEnd;
    edited += text.slice(entry.lineStart, entry.keyStart) + VAULT_MARK;
    edited += `${text.slice(entry.keyStart, entry.valueStart)}${REFERENCE_PREFIX}${id}:${FIELD}`;
    position = entry.valueEnd;
  }
  if (secrets.length === 0) {
    return { content: file.bytes, secrets, left, warnings: [] };
  }
  const content = encodeText({ ...source, text: edited + text.slice(position) });
  const advice =
    'Install and publish private packages with: agent-password run -- npm install (or pnpm, or yarn)';
  return { content, secrets, left, warnings: [], advice };
}

/** The line from its key on. A value that was changed in the vault may need other quotes than the line has. */
function restored(
  text: string,
  entry: NpmrcEntry,
  value: string,
  path: string,
): { line: string; end: number } {
  const written = writtenValue(value);
  if (written === undefined) {
    throw new Failure(
      'bad_input',
      `${basename(path)} cannot hold the value of ${entry.reference}, since npm would take a part of it for a variable.`,
      'Check the stored token.',
    );
  }
  const start = text.slice(entry.keyStart + VAULT_MARK.length, entry.valueStart);
  const quote = /["']$/.exec(start)?.[0] ?? '';
  if (readNpmrc(`key=${quote}${value}${quote}`)[0]?.value === value) {
    return { line: start + value, end: entry.valueEnd };
  }
  return { line: start.slice(0, start.length - quote.length) + written, end: entry.valueEnd + quote.length };
}

async function unprotect(file: FoundFile, values: ReadonlyMap<string, StoredValue>): Promise<Rewrite> {
  const source = decodeText(file.bytes, file.path);
  const { text } = source;
  let edited = '';
  let position = 0;
  for (const entry of readNpmrc(text).filter(isInEffect)) {
    const stored = entry.reference === undefined ? undefined : values.get(entry.reference);
    if (stored) {
      const { line, end } = restored(text, entry, stored.value, file.path);
      edited += text.slice(position, entry.lineStart).replace(NOTE_AT_END, '');
      edited += text.slice(entry.lineStart, entry.keyStart) + line;
      position = end;
    }
  }
  return {
    content: position === 0 ? file.bytes : encodeText({ ...source, text: edited + text.slice(position) }),
  };
}

export const npmrcKind: FileKind = {
  name: 'npmrc',
  hasName: (fileName) => fileName === '.npmrc',
  isInProject: () => true,
  userFiles: () => [userNpmrc(process.env, homeFolder())],
  protect,
  references,
  unprotect,
};
