/** Which of a server's variables, arguments and other settings are secrets. */
import { looksSecret, referenceIn } from '../dotenv/secrecy.ts';
import type { McpHost } from './files.ts';
import { ARGUMENT_REFERENCE } from './references.ts';
import type { Span } from './tree.ts';

export interface NamedSpan extends Span {
  name: string;
}

/** `${VAR}`, `${env:VAR}`, `${input:id}` and `${VAR:-default}`, and OpenCode's `{env:VAR}` and `{file:path}`. */
const EXPANSION = /\$\{[^{}:]*(?::-([^{}]*)|:[^{}]*)?\}|\{(?:env|file):[^{}]*\}/g;
/** Gemini CLI expands this form in every string, and so does a shell that a server is started with. */
const BARE_VARIABLE = /\$[A-Za-z_]\w*|%[A-Z_]{2,}[A-Z\d_]*%/g;
const ONLY_A_VARIABLE = /^(\$[A-Z_][A-Z\d_]*|%\w+%)$/;
/** As in `--token $(gh auth token)`. */
const COMMAND_OUTPUT = /^([\w-]+=)?(\$\(|`)/;
const USER_OPTION = /^(-u|--user)$/;
const PLAIN_USER_OR_GROUP = /^(\d+|[a-z_-]+|\$.*)$/;
const PLACEHOLDER = /^(<[^>]*>|your[-_ ][a-z_ -]*|[x*.]+)$/i;
const AUTH_SCHEME = /^(Bearer|Basic|Token)( +|$)/i;
const PATH = /^(~|\.{0,2}|[A-Za-z]:)[/\\]|^\.{1,2}$/;
const CREDENTIALS = /:\/\/[^/@\s:]*:[^@\s]{1,2000}@|[?&;][\w-]*(password|pwd|secret|token|key|sig)=[^&;\s]/i;
/** The long run of letters and digits in a generated key. A digest or a commit follows `sha256:`, `@` or `#`. */
const GENERATED = /(?<![A-Za-z\d@#]|sha\d{3}:)(?=[A-Za-z]*\d)(?=\d*[A-Za-z])[A-Za-z\d]{20}/;
const UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/i;
/** Under such a name any word is a secret. Under another, as in `--auth oauth`, a plain word is a setting. */
const NAMES_A_VALUE = /(secret|passw(or)?d|passphrase|pass|pwd|token|key|pat|authorization|bearer)$/i;
const PLAIN_WORD = /^\.?[a-z]{1,12}$/;
const NAMES_NO_SECRET = /^(no|skip|disable|use|enable|allow|with)_|_(env|var|id|ref|sha|commit)$/i;

function snakeCase(name: string): string {
  return name.replace(/^-+/, '').replace(/(?<=[a-z])(?=[A-Z])|[^A-Za-z\d]+/g, '_');
}

function isSecretName(name: string): boolean {
  const words = snakeCase(name);
  return /(authorization|bearer|(^|_)pat)$/i.test(words) || looksSecret(words, 'a.word');
}

/** Whether the agent puts something else in the place of a part of this text. Codex expands nothing. */
export function hasExpansion(text: string, host: McpHost): boolean {
  const isExpanded = text.search(EXPANSION) >= 0 || (host === 'gemini' && text.search(BARE_VARIABLE) >= 0);
  return host !== 'codex' && isExpanded;
}

/** What a text holds by itself: no expansions but their defaults, no references and no placeholder. */
function ownText(text: string, host: McpHost): string {
  const braceless = text.replace(ARGUMENT_REFERENCE, '').replace(EXPANSION, '$1');
  const unexpanded = host === 'gemini' ? braceless.replace(BARE_VARIABLE, '') : braceless;
  const own = unexpanded.replace(AUTH_SCHEME, '').trim();
  const isEmpty = PLACEHOLDER.test(own) || ONLY_A_VARIABLE.test(own) || referenceIn(own) !== undefined;
  const isOnlyPunctuation = unexpanded !== text && !/[\p{L}\p{N}]/u.test(own);
  return isEmpty || isOnlyPunctuation ? '' : own;
}

/** A key or a password may start with a slash, so under such a name only what is plainly a file is a path. */
function isPath(name: string, text: string): boolean {
  const mayBeAValue = NAMES_A_VALUE.test(name) && text.startsWith('/');
  return mayBeAValue ? /^\/(run|etc|home|Users|var)\/|\.[a-z]{3,4}$/.test(text) : PATH.test(text);
}

/** Services put a key in a URL's user, query or path. */
function isSecretUrl(text: string): boolean {
  const [, afterScheme] = /^[a-z][\w+.:-]*:\/\/(.*)$/is.exec(text) ?? [];
  const withoutHost = afterScheme?.replace(/^([^/@]*@)?[^/?]*/, '$1') ?? '';
  return CREDENTIALS.test(text) || GENERATED.test(withoutHost) || UUID.test(withoutHost);
}

/** A variable is a secret when in doubt, as in an env file. A path, URL or id is not: it would be masked in every answer. */
export function isSecretVariable(name: string, value: string, host: McpHost): boolean {
  const own = ownText(value, host);
  if (own === '' || isPath(name, own)) {
    return false;
  }
  const isPlainUrl = /^https?:\/\//.test(own) && !isSecretUrl(own);
  const isPlainId = /_ID$/i.test(name) && !isSecretName(name);
  return isPlainUrl || isPlainId ? false : looksSecret(name, own) || isSecretSetting(name, value, host);
}

/** Anything else is a secret only by its name or its shape, since most arguments are packages, paths and ids. */
export function isSecretSetting(name: string, value: string, host: McpHost): boolean {
  const own = ownText(value, host);
  if (own === '' || isPath(name, own)) {
    return false;
  }
  if (isSecretUrl(own)) {
    return true;
  }
  const isPlainWord = PLAIN_WORD.test(own) && !NAMES_A_VALUE.test(name);
  if (isPlainWord || own.includes('://') || NAMES_NO_SECRET.test(snakeCase(name))) {
    return false;
  }
  return (
    (isSecretName(name) && looksSecret('SECRET', own)) || (/^[\w.+=:-]+$/.test(own) && GENERATED.test(own))
  );
}

/** `previous` is the word before, which may be an option that this word is the value of. */
function secretInWord(word: string, previous: string, host: McpHost): NamedSpan | undefined {
  const labelled = /^(?:--?[\w-]+=(?=[\w-]+[=:]))?(-{0,2}[A-Za-z_][\w.-]*)(?:=(?!=|$)|:(?!\/\/) *)/.exec(
    word,
  );
  const option = /^--?[A-Za-z][\w-]*$/.test(previous) && !word.startsWith('-') ? previous : '';
  const end = word.length;
  if (isSecretName(option) && isSecretSetting(option, word, host)) {
    return { name: snakeCase(option).toUpperCase(), start: 0, end };
  }
  const [, username, password = ''] = (USER_OPTION.test(option) && /^([^:]*):(.+)$/.exec(word)) || [];
  // With `docker run`, the option takes a user and a group.
  if (
    username !== undefined &&
    !PLAIN_USER_OR_GROUP.test(password) &&
    isSecretSetting('password', password, host)
  ) {
    return { name: 'PASSWORD', start: username.length + 1, end };
  }
  const [label = '', labelName = ''] = labelled ?? [];
  const isLabel = labelled && (label.endsWith('=') || isSecretName(labelName));
  if (isLabel && isSecretSetting(labelName, word.slice(label.length), host)) {
    const scheme = AUTH_SCHEME.exec(word.slice(label.length))?.[0] ?? '';
    return { name: snakeCase(labelName).toUpperCase(), start: label.length + scheme.length, end };
  }
  const hasOwnLabel = isLabel && !CREDENTIALS.test(ownText(word, host));
  if (hasOwnLabel || !isSecretSetting(option, word, host)) {
    return undefined;
  }
  const unnamed = word.includes('://') ? 'URL' : 'ARGUMENT';
  return { name: option.length > 2 ? snakeCase(option).toUpperCase() : unnamed, start: 0, end };
}

/** The secrets among the words of a shell's command line, or of a comment. */
export function secretsInLine(line: string, host: McpHost): NamedSpan[] {
  let previous = '';
  return [
    ...line.matchAll(/(?<=")[^"\s][^"]*(?=")|(?<=')[^'\s][^']*(?=')|(?:\\[^\s"']|[^\s"';&|])+/g),
  ].flatMap(({ 0: word, index }) => {
    const secret = COMMAND_OUTPUT.test(word) ? undefined : secretInWord(word, previous, host);
    // In `KEY="value"` and `--key="value"`, the name is a word of its own.
    previous = /^[\w-]+=$/.test(word) ? `--${word.replace(/^-+|=$/g, '')}` : word;
    return secret ? [{ ...secret, start: index + secret.start, end: index + secret.end }] : [];
  });
}

/** The parts of one argument that are secrets. After `-c` or `/c` it is a whole command line. */
export function secretsInArgument(word: string, previous: string, host: McpHost): NamedSpan[] {
  const isLine = /\s/.test(word) && /^(-[a-z]*c|\/c|-Command)$/i.test(previous);
  if (isLine) {
    return secretsInLine(word, host);
  }
  const secret = secretInWord(word, previous, host);
  return secret ? [secret] : secretsInPairs(word, host);
}

/** The secrets in text such as `{"apiKey": "…"}` or `KEY = "…"`. */
export function secretsInPairs(text: string, host: McpHost): NamedSpan[] {
  const pairs = text.matchAll(/(?<![\w-])([\w-]+)["']?\s*[:=]\s*(["'])((?:(?!\2).)+)\2/g);
  return [...pairs].flatMap(({ 0: pair, 1: name = '', 3: value = '', index }) => {
    const end = index + pair.length - 1;
    return isSecretSetting(name, value, host)
      ? [{ name: snakeCase(name).toUpperCase(), start: end - value.length, end }]
      : [];
  });
}
