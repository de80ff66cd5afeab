/** Finds the credentials within one line: a URL, a connection string, a header's value or `user:password`. */
import { isSecretName, isSecretSetting } from './settings.ts';

const URL_IN_TEXT = /(?<![\w+.-])[\w+.-]+:\/\/[^\s"<>]+/g;
const URL_PARTS = /^[\w+.-]+:\/\/(?:([^:/@]*)(?::([^@]*))?@)?[^/?]*([/?]\S*)?$/;
const GENERATED = /^(?=.*\d)(?=.*[A-Za-z])[\w%-]{20,}$/;

const PAIR_NAME = /(?<![\w.-])([\w.-]{1,100})(?:["']?[ \t]*(?:=|:[ \t])|["']:)[ \t]*/;
/** In double quotes, single quotes or ODBC's braces, with backslash escapes or a doubled closing mark. */
const QUOTED_VALUE = /"(?:[^"\\]|\\.|""){0,8192}"|'(?:[^'\\]|\\.|''){0,8192}'|\{(?:[^{}]|\}\}){0,8192}\}/;
/** Runs up to the next pair, so that a password may hold spaces and punctuation. */
const UNQUOTED_VALUE = /.*?(?=[;&,] ?[\w .-]{1,40}=| [\w.-]{1,40} ?=|, ["']?[\w.-]{1,40}["']?: |;?$| \}$)/;
const PAIR = new RegExp(`${PAIR_NAME.source}(${QUOTED_VALUE.source}|${UNQUOTED_VALUE.source})`, 'gs');

/** Each captures one credential. */
const CREDENTIAL_PATTERNS = [
  // An Authorization header, with or without its name.
  /(?:^|[:=] ?["']?)(?:bearer|basic|token|bot|api-?key|key|ssws|splunk|oauth|negotiate|ntlm) +([^\s"']+)["']?$/gi,
  // .netrc and command-line options.
  /(?:^(?:machine|default|login)\s.*?\spassword|(?:^|\s)--(?:password|token|secret|api-key))[ \t]+("[^"]*"|\S+)/g,
  // Oracle's JDBC URL.
  /^jdbc:oracle:\w+:[^/@]+\/(.+)@/g,
  // An XML element.
  /<[\w.:-]{0,40}(?:password|passphrase|secret|token|key)>([^<]+)</gi,
];

/** A quick test that spares most lines of a long file the patterns above. */
const MAY_HOLD_CREDENTIAL = /[:=<]|^\S+ +\S+$|password|--/;

/** For a global pattern that cannot match an empty text. `matchAll` copies the pattern, which costs more than matching. */
function allMatches(text: string, pattern: RegExp): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    matches.push(match);
  }
  return matches;
}

function percentDecoded(text: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}

/** The text as written between its quotes, and as a program reads it. */
export function unquotedForms(written: string): string[] {
  const [, inner] =
    /^"(.*)"$/s.exec(written) ?? /^'(.*)'$/s.exec(written) ?? /^\{(.*)\}$/s.exec(written) ?? [];
  if (inner === undefined) {
    return [written, percentDecoded(written)];
  }
  const closing = written.slice(-1);
  const unescaped = inner.replace(/\\(.)/g, (_, character: string) => (character === 'n' ? '\n' : character));
  return [inner, unescaped, inner.replaceAll(closing + closing, closing)];
}

function urlsIn(text: string): string[] {
  if (!text.includes('://')) {
    return [];
  }
  return URL_PARTS.test(text) ? [text] : (text.match(URL_IN_TEXT) ?? []);
}

/** The password, and any part that looks generated, such as the end of a webhook's path. */
function urlSecrets(url: string): string[] {
  const [, user = '', password, rest = ''] = URL_PARTS.exec(url) ?? [];
  const passwordWithAtSign = /^[^/]*\/\/[^:/@]*:([^/@]*@[^/]*)@/.exec(url)?.[1];
  const generated = `${user}/${rest}`.split(/[/?&=#]/).filter((part) => GENERATED.test(part));
  return [password === user ? undefined : password, passwordWithAtSign, ...generated].flatMap((part) =>
    part ? [part, percentDecoded(part)] : [],
  );
}

/** `name=value` and `name: value`, as in libpq, ADO.NET, JDBC, a query, a cookie or a header. */
function pairSecrets(text: string, mayNest = true): string[] {
  return allMatches(text, PAIR).flatMap(([, name = '', written = '']) => {
    const forms = unquotedForms(written);
    const [value = ''] = forms;
    if ((isSecretName(name) || GENERATED.test(value)) && isSecretSetting(name, value)) {
      return forms;
    }
    return mayNest ? pairSecrets(value, false) : [];
  });
}

/** `user:password`, also as in Go's `user:password@tcp(host)/db` and in .pgpass. The user may be the API key. */
export function colonSecrets(text: string): string[] {
  const [, user = '', rest] = /^(?!jdbc:|arn:)([^\s:=;"'{[]*):(?!\/\/|\s)(.*)$/.exec(text) ?? [];
  if (rest === undefined || rest.includes('://')) {
    return [];
  }
  const pgpassPassword = /^(?:\d+|\*):[^:]*:[^:]*:(.*)$/.exec(rest)?.[1]?.replace(/\\(.)/g, '$1');
  const dsnPassword = /^(.*)@(?:tcp|unix)\(/.exec(rest)?.[1];
  return [pgpassPassword ?? dsnPassword ?? rest, ...(GENERATED.test(user) ? [user] : [])];
}

export function credentialsIn(text: string): string[] {
  if (!MAY_HOLD_CREDENTIAL.test(text)) {
    return [];
  }
  const captured = CREDENTIAL_PATTERNS.flatMap((pattern) =>
    allMatches(text, pattern).flatMap(([, credential = '']) => unquotedForms(credential)),
  );
  return [...urlsIn(text).flatMap(urlSecrets), ...pairSecrets(text), ...captured];
}
