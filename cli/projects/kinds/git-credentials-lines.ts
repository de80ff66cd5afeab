/**
 * One line of git's `store`, as Latin-1 text: `https://alice:password@host`, or once it is protected,
 * `# agent-password:<id> <encoding> https://alice:*@host`.
 */
import { isUtf8 } from 'node:buffer';
import { mayHoldShape } from '../../../core/masking/shapes.ts';
import { webUrl } from '../../credentials/logins.ts';
import type { StoredValue } from './kind.ts';

const LOGIN_LINE = /^([a-z][\w+.-]*):\/\/([^:@/?#]*):([^@/?#]*)@([^\r\n]*)(\r?\n)?$/i;
const PROTECTED_LINE = /^# agent-password:([\w.@/-]+) (\w+) (https?):\/\/([^:@]*):\*@([^\r\n]*)(\r?\n)?$/;
const HIDDEN = '*';
/** Beside one of these, or with a token's shape, the username is the secret. */
const DUMMY_PASSWORDS = ['x-oauth-basic', 'x-oauth-token', 'x'];
const LONGEST_NAME = 31;

function percentEncoder(reserved: RegExp, isUpperCase: boolean): (bytes: string) => string {
  return (bytes) =>
    bytes.replace(reserved, (byte) => {
      const hex = byte.charCodeAt(0).toString(16).padStart(2, '0');
      return `%${isUpperCase ? hex.toUpperCase() : hex}`;
    });
}

/** How a line spells its values: as git writes them, as most other tools do, or as a person would. */
const ENCODINGS = new Map([
  ['git', percentEncoder(/[^\w.~-]/g, false)],
  ['upper', percentEncoder(/[^\w.~-]/g, true)],
  ['uri', percentEncoder(/[^\w.~!*'()-]/g, true)],
  ['least', percentEncoder(/[@/?#\r\n]|%(?=[\da-f]{2})/gi, true)],
]);

export interface LoginLine {
  url: URL;
  username: string;
  password: string;
  isUsernameSecret: boolean;
  encoding: string;
  /** The line without its secrets. */
  outline: string;
}

function decoded(written: string): string | undefined {
  const bytes = written.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  const buffer = Buffer.from(bytes, 'latin1');
  return isUtf8(buffer) && !/[\0\r\n]/.test(bytes) ? buffer.toString() : undefined;
}

function encoded(value: string, encoding: string): string {
  const encode = ENCODINGS.get(encoding) ?? percentEncoder(/[^\w.~-]/g, false);
  return encode(Buffer.from(value).toString('latin1'));
}

/** Git percent-encodes the host too, so a port follows `%3a`. */
function urlOf(scheme: string, rest: string): URL | undefined {
  const address = rest.replace(/^[^/]*/, (host) => host.replace(/%(3a|5b|5d)/gi, decodeURIComponent));
  return webUrl(`${scheme}://${address}`);
}

/** A login, or the reason why the line must stay, or undefined for a line that holds no secret. */
export function parseLogin(line: string): LoginLine | string | undefined {
  const [, scheme, writtenName = '', writtenPassword = '', rest = '', ending = ''] =
    LOGIN_LINE.exec(line) ?? [];
  if (scheme === undefined) {
    const isHarmless = /^\s*(#[^@]*)?$/.test(line) || PROTECTED_LINE.test(line);
    return isHarmless
      ? undefined
      : 'git does not read it as a login, and it may hold a secret; mend it or delete it';
  }
  const url = /^https?$/.test(scheme) && !/^[^/]*@|[?#]/.test(rest) ? urlOf(scheme, rest) : undefined;
  const [username, password] = [writtenName, writtenPassword].map(decoded);
  if (!url) {
    return 'it is not for an HTTP or HTTPS host, and the helper serves only those';
  }
  if (!username || !password) {
    return 'its username or password is empty, or is not one line of UTF-8; sign in again with a username and a token';
  }
  const isLongToken = username.length > LONGEST_NAME && !username.includes('@');
  const isUsernameSecret =
    DUMMY_PASSWORDS.includes(password) ||
    mayHoldShape(username) ||
    isLongToken ||
    [password, HIDDEN].includes(username);
  const encoding = [...ENCODINGS.keys()].find(
    (each) =>
      encoded(password, each) === writtenPassword &&
      (!isUsernameSecret || encoded(username, each) === writtenName),
  );
  if (encoding === undefined) {
    return 'its percent-encoding could not be put back exactly; delete the line, and sign in again so that git writes it';
  }
  const outline = `${scheme}://${isUsernameSecret ? HIDDEN : writtenName}:${HIDDEN}@${rest}${ending}`;
  return { url, username, password, isUsernameSecret, encoding, outline };
}

export function protectedLine({ encoding, outline }: LoginLine, id: string): string {
  return `# agent-password:${id} ${encoding} ${outline}`;
}

export function parseProtected(
  line: string,
): { id: string; origin: string; references: string[] } | undefined {
  const [, id, , scheme = '', username, rest = ''] = PROTECTED_LINE.exec(line) ?? [];
  const origin = urlOf(scheme, rest)?.origin;
  const fields = username === HIDDEN ? ['username', 'password'] : ['password'];
  return id === undefined || origin === undefined
    ? undefined
    : { id, origin, references: fields.map((field) => `${id}:${field}`) };
}

/** Any other line is returned as it is. */
export function restoredLine(line: string, values: ReadonlyMap<string, StoredValue>): string {
  if (!parseProtected(line)) {
    return line;
  }
  const [, id, encoding = '', scheme, username, rest, ending = ''] = PROTECTED_LINE.exec(line) ?? [];
  const written = (field: string): string => encoded(values.get(`${id}:${field}`)?.value ?? '', encoding);
  return `${scheme}://${username === HIDDEN ? written('username') : username}:${written('password')}@${rest}${ending}`;
}
