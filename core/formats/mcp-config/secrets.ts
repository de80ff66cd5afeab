/** The plaintext secrets in an agent's MCP configuration. */
import type { McpHost } from './files.ts';
import {
  isSecretSetting,
  isSecretVariable,
  type NamedSpan,
  secretsInArgument,
  secretsInLine,
  secretsInPairs,
} from './secrecy.ts';
import { type McpConfig, readMcpConfig, type Server } from './servers.ts';
import { itemsOf, lineAt, membersOf, type Text, textOf, type Value } from './tree.ts';

/** The span is the secret's part of the holder's value. */
export interface FoundSecret extends NamedSpan {
  place: 'variable' | 'argument' | 'setting' | 'comment';
  server: Server | undefined;
  holder: Text;
}

/** Outside a server's entry, only these names count: the rest of the file is the agent's own state. */
const CREDENTIAL_KEY = /(api_?key|(auth|access|bearer)_?token|secret|password|authorization)$/i;
/** Their values are the names of variables. */
const NAMES_VARIABLES = ['env_vars', 'env_http_headers'];

function whole(name: string, holder: Text): Pick<FoundSecret, 'name' | 'holder' | 'start' | 'end'> {
  return { name, holder, start: 0, end: holder.value.length };
}

/** Each string and number under a value, with the nearest key. */
function settingsUnder(top: Value, text: string, skipped: ReadonlySet<Value>): [string, Text][] {
  const settings: [string, Text][] = [];
  const queue: [string, Value][] = [['', top]];
  for (const [key, value] of queue) {
    if (skipped.has(value) || NAMES_VARIABLES.includes(key)) {
      continue;
    }
    if (value.type === 'text') {
      settings.push([key, value]);
    } else if (value.type === 'other') {
      settings.push([key, { ...value, type: 'text', value: text.slice(value.start, value.end) }]);
    }
    for (const member of membersOf(value)) {
      queue.push([member.key, member.value]);
    }
    for (const item of itemsOf(value)) {
      queue.push(['', item]);
    }
  }
  return settings;
}

function secretsOfServer({ text, host }: McpConfig, server: Server): FoundSecret[] {
  const { words, variables, entry } = server;
  const inVariables = variables.flatMap(({ key, value }): FoundSecret[] =>
    value.type === 'text' && isSecretVariable(key, value.value, host)
      ? [{ ...whole(key, value), place: 'variable', server }]
      : [],
  );
  const inWords = words.flatMap((holder, index): FoundSecret[] => {
    if (holder.type !== 'text' || variables.some(({ key }) => key === holder.value)) {
      return [];
    }
    const spans =
      index === 0
        ? secretsInLine(holder.value, host)
        : secretsInArgument(holder.value, textOf(words[index - 1]) ?? '', host);
    return spans.map((span) => ({ ...span, holder, place: 'argument', server }));
  });
  const judged = [...words, ...variables.map(({ value }) => value)].filter(({ type }) => type === 'text');
  const inSettings = settingsUnder(entry, text, new Set(judged))
    .filter(([key, { value }]) => isSecretSetting(key, value, host))
    .map(([key, holder]): FoundSecret => ({ ...whole(key || 'a list', holder), place: 'setting', server }));
  return [...inVariables, ...inWords, ...inSettings];
}

function secretsInComments({ text, host, comments }: McpConfig): FoundSecret[] {
  return comments.flatMap(({ start, end }) => {
    const holder: Text = { type: 'text', start, end, value: text.slice(start, end) };
    const inPairs = secretsInPairs(holder.value, host);
    // In prose, "--token" may be followed by any word, so only a value with a digit counts.
    const inWords = secretsInLine(holder.value.replace(/["',]/g, ' '), host).filter((span) =>
      /\d/.test(holder.value.slice(span.start, span.end)),
    );
    return (inPairs.length > 0 ? inPairs : inWords).map(
      (span): FoundSecret => ({ ...span, holder, place: 'comment', server: undefined }),
    );
  });
}

/** In the order of the file. */
export function secretsOf(config: McpConfig): FoundSecret[] {
  const { root, text, host, servers } = config;
  const elsewhere = settingsUnder(root, text, new Set(servers.map(({ entry }) => entry)))
    .filter(([key, { value }]) => CREDENTIAL_KEY.test(key) && isSecretSetting(key, value, host))
    .map(([key, holder]): FoundSecret => ({ ...whole(key, holder), place: 'setting', server: undefined }));
  return [
    ...servers.flatMap((server) => secretsOfServer(config, server)),
    ...elsewhere,
    ...secretsInComments(config),
  ].sort((left, right) => left.holder.start - right.holder.start);
}

export interface PlaintextSecret {
  name: string;
  server: string | undefined;
  /** Counted from 1. */
  line: number;
  value: string;
}

/** Throws a `Failure` that names `file` if the text is malformed. */
export function plaintextMcpSecrets(text: string, host: McpHost, file: string): PlaintextSecret[] {
  const config = readMcpConfig(text.replace(/^\ufeff/, ''), host, file);
  return secretsOf(config).map(({ name, server, holder, start, end }) => ({
    name,
    server: server?.name,
    line: lineAt(config.text, holder.start),
    value: holder.value.slice(start, end),
  }));
}
